#include "services/verifier/tile_file.h"

#include <absl/strings/numbers.h>
#include <sqlite3.h>

namespace dime::services {
namespace {

constexpr int kMaxZoom = 30;
constexpr int kMaxTileSize = 2 << 20;

// QGIS may mix formats in one file, so each tile's own first bytes decide.
const char* MediaTypeOfTile(std::string_view tile) {
  if (tile.starts_with("\x89PNG")) return "image/png";
  if (tile.starts_with("\xFF\xD8")) return "image/jpeg";
  return tile.starts_with("RIFF") ? "image/webp" : nullptr;
}

}  // namespace

TileFile::~TileFile() { sqlite3_close(database_); }

absl::StatusOr<std::string> TileFile::Query(const char* sql,
                                            std::initializer_list<int> parameters) const {
  const MutexLock lock(mutex_);
  sqlite3_stmt* statement = nullptr;
  int result = sqlite3_prepare_v2(database_, sql, -1, &statement, nullptr);
  const std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> owner(statement, sqlite3_finalize);
  if (result == SQLITE_OK) {
    int place = 0;
    for (const int parameter : parameters) sqlite3_bind_int(statement, ++place, parameter);
    result = sqlite3_step(statement);
  }
  if (result == SQLITE_DONE) return "";
  if (result != SQLITE_ROW)
    return absl::DataLossError(Cat("it cannot be read as MBTiles: ", sqlite3_errmsg(database_)));
  const auto* value = static_cast<const char*>(sqlite3_column_blob(statement, 0));
  return value != nullptr ? std::string(value, sqlite3_column_bytes(statement, 0)) : "";
}

absl::StatusOr<std::unique_ptr<TileFile>> TileFile::Open(const std::string& path) {
  std::unique_ptr<TileFile> file(new TileFile);
  if (sqlite3_open_v2(path.c_str(), &file->database_, SQLITE_OPEN_READONLY, nullptr) != SQLITE_OK)
    return Invalid(sqlite3_errmsg(file->database_));
  sqlite3_limit(file->database_, SQLITE_LIMIT_LENGTH, kMaxTileSize);
  DIME_ASSIGN_OR_RETURN(const std::string tile, file->Query("SELECT tile_data FROM tiles"));
  if (MediaTypeOfTile(tile) == nullptr)
    return Invalid(tile.empty()
                       ? "it has no tiles"
                       : "its tiles are not PNG, JPEG or WebP; export a raster, not vectors");
  DIME_ASSIGN_OR_RETURN(const std::string least, file->Query("SELECT min(zoom_level) FROM tiles"));
  DIME_ASSIGN_OR_RETURN(const std::string most, file->Query("SELECT max(zoom_level) FROM tiles"));
  if (!absl::SimpleAtoi(least, &file->min_zoom_) || !absl::SimpleAtoi(most, &file->max_zoom_))
    return Invalid("its zoom levels are not numbers");
  file->attribution_ =
      file->Query("SELECT value FROM metadata WHERE name = 'attribution'").value_or("");
  return file;
}

absl::Status TileFile::Read(const v1::GetMapTileRequest& request, v1::MapTile& out) const {
  if (request.zoom() < 0 || request.zoom() > kMaxZoom)
    return Invalid("zoom: it must be from 0 to ", kMaxZoom);
  const int last = (1 << request.zoom()) - 1;
  if (std::min(request.x(), request.y()) < 0 || std::max(request.x(), request.y()) > last)
    return Invalid("x and y: at this zoom they must be from 0 to ", last);
  // MBTiles counts its rows from the south.
  DIME_ASSIGN_OR_RETURN(
      std::string tile,
      Query("SELECT tile_data FROM tiles WHERE zoom_level = ? AND tile_column = ? AND tile_row = ?",
            {request.zoom(), request.x(), last - request.y()}));
  if (const char* type = MediaTypeOfTile(tile)) {
    out.set_media_type(type);
    out.set_data(std::move(tile));
  }
  return absl::OkStatus();
}

}  // namespace dime::services

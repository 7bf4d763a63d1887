#pragma once

#include <memory>

#include "base/mutex.h"
#include "dime/v1/verifier.pb.h"
#include "drip/status.h"

struct sqlite3;

namespace dime::services {

// A raster map in an MBTiles file (version 1.3). It is safe to share between threads.
class TileFile {
 public:
  static absl::StatusOr<std::unique_ptr<TileFile>> Open(const std::string& path);
  ~TileFile();

  int min_zoom() const { return min_zoom_; }
  int max_zoom() const { return max_zoom_; }
  const std::string& attribution() const { return attribution_; }
  absl::Status Read(const v1::GetMapTileRequest& request, v1::MapTile& out) const;

 private:
  TileFile() = default;
  // Returns the first value that the query gives, which is empty if there is none.
  absl::StatusOr<std::string> Query(const char* sql,
                                    std::initializer_list<int> parameters = {}) const;

  mutable Mutex mutex_;
  sqlite3* database_ = nullptr;
  int min_zoom_ = 0;
  int max_zoom_ = 0;
  std::string attribution_;
};

}  // namespace dime::services

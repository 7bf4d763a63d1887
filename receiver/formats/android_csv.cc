#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_split.h>
#include <absl/strings/strip.h>

#include "drip/lines.h"
#include "drip/pack.h"
#include "receiver/formats/line_reader.h"

namespace dime::receiver {
namespace {

enum Column : uint8_t { kTime, kTransport, kAddress, kPayload };
constexpr std::array<absl::string_view, 4> kColumnNames = {"timestamp", "transporttype",
                                                           "macaddress", "payload"};
using Columns = std::array<size_t, kColumnNames.size()>;

// The app quotes nothing, and the columns that we read hold no separator. A spreadsheet may add
// quotes.
std::vector<std::string_view> Cells(std::string_view line, char separator) {
  std::vector<std::string_view> cells;
  for (const absl::string_view piece : absl::StrSplit(AbslView(line), separator)) {
    std::string_view cell = drip::Trimmed({piece.data(), piece.size()});
    if (cell.size() >= 2 && cell.starts_with('"') && cell.ends_with('"')) {
      cell = drip::Trimmed(cell.substr(1, cell.size() - 2));
    }
    cells.push_back(cell);
  }
  return cells;
}

std::optional<size_t> FindColumn(const std::vector<std::string_view>& header,
                                 absl::string_view wanted) {
  const auto cell = std::find_if(header.begin(), header.end(), [&](std::string_view name) {
    std::string plain = absl::AsciiStrToLower(AbslView(name));
    std::erase_if(plain, [](char letter) { return !absl::ascii_isalpha(letter); });
    return absl::StartsWith(plain, wanted);
  });
  return cell == header.end() ? std::nullopt : std::optional<size_t>(cell - header.begin());
}

std::optional<Columns> ColumnsOf(const std::vector<std::string_view>& header) {
  Columns columns{};
  for (size_t i = 0; i < columns.size(); ++i) {
    const std::optional<size_t> column = FindColumn(header, kColumnNames[i]);
    if (!column) return std::nullopt;
    columns[i] = *column;
  }
  return columns;
}

absl::StatusOr<drip::Transport> TransportOf(std::string_view name) {
  if (absl::EqualsIgnoreCase(AbslView(name), "Beacon")) return drip::Transport::kWifiBeacon;
  if (absl::EqualsIgnoreCase(AbslView(name), "NAN")) return drip::Transport::kWifiNan;
  if (const auto named = drip::ParseTransport(name); named.ok() && !name.empty()) return named;
  return Invalid("'", drip::Escaped(name), "' is not BT4, BT5, Beacon or NAN");
}

// Android hides a NAN peer's address behind a number, which we make a locally administered address.
absl::StatusOr<drip::Address> AddressOf(std::string_view text, drip::Transport transport) {
  int32_t handle = 0;
  if (transport != drip::Transport::kWifiNan || text.size() >= 12 ||
      !absl::SimpleAtoi(AbslView(text), &handle)) {
    return drip::Address::Parse(text);
  }
  const auto byte = [&](int shift) { return static_cast<uint8_t>(handle >> shift); };
  return drip::Address({0x02, 0, byte(24), byte(16), byte(8), byte(0)});
}

size_t LineBreaksInTexts(drip::ByteView data) {
  using enum drip::MessageType;
  size_t count = 0;
  for (const drip::Message& message :
       drip::ViewPayload(data).value_or(drip::PayloadView()).messages) {
    const drip::MessageType type = drip::TypeOf(message);
    if (type == kBasicId || type == kSelfId || type == kOperatorId)
      count += std::ranges::count(message, '\n') + std::ranges::count(message, '\r');
  }
  return count;
}

class AndroidCsv final : public LineReader {
 public:
  AndroidCsv(char separator, Columns columns, std::optional<size_t> rssi_column)
      : separator_(separator), columns_(columns), rssi_column_(rssi_column) {}

  absl::Status Read(std::string_view line, Collector& out) override {
    out.report().format = "Android receiver CSV";
    const std::vector<std::string_view> cells = Cells(line, separator_);
    if (std::all_of(cells.begin(), cells.end(),
                    [](std::string_view cell) { return cell.empty(); })) {
      return absl::OkStatus();
    }
    // The app writes IDs and texts unquoted, so a line feed in one breaks the row.
    const bool is_row =
        columns_[kTransport] < cells.size() && TransportOf(cells[columns_[kTransport]]).ok();
    if (!is_row && breaks_in_last_row_ > 0) {
      --breaks_in_last_row_;
      return absl::OkStatus();
    }
    breaks_in_last_row_ = 0;
    if (cells.size() <= *std::max_element(columns_.begin(), columns_.end())) {
      return Invalid("the row has only ", cells.size(), " columns");
    }
    const auto cell = [&](Column column) { return cells[columns_[column]]; };
    int64_t nanoseconds = 0;
    // A spreadsheet may add a fraction.
    if (!absl::SimpleAtoi(absl::StripSuffix(AbslView(cell(kTime)), ".0"), &nanoseconds) ||
        nanoseconds < 0) {
      if (ColumnsOf(cells) == columns_) return absl::OkStatus();
      return Invalid("timestamp: '", drip::Escaped(cell(kTime)),
                     "' is not a whole number of nanoseconds");
    }
    DIME_ASSIGN_OR_RETURN(const auto transport, At("transportType", TransportOf(cell(kTransport))));
    DIME_ASSIGN_OR_RETURN(const auto address,
                          At("macAddress", AddressOf(cell(kAddress), transport)));
    DIME_ASSIGN_OR_RETURN(const drip::Bytes payload, At("payload", drip::FromHex(cell(kPayload))));
    Packet packet;
    if (transport == drip::Transport::kBt4 || transport == drip::Transport::kBt5) {
      ReadServiceData(address, transport, payload, packet);
      if (packet.broadcasts.empty()) ReadAdvertisingData(address, transport, payload, packet);
    } else {
      packet.Add(address, transport, payload);
    }
    if (packet.defect != nullptr) return Invalid("payload: ", packet.defect);
    if (rssi_column_ && *rssi_column_ < cells.size() && !cells[*rssi_column_].empty()) {
      double dbm = 0;
      if (!absl::SimpleAtod(AbslView(cells[*rssi_column_]), &dbm))
        out.Warn("a signal strength that is not a number like -60 was left out");
      packet.SetRssi(dbm);
    }
    for (const Broadcast& broadcast : packet.broadcasts)
      breaks_in_last_row_ += LineBreaksInTexts(broadcast.data);
    out.Add(packet, Time(Duration(nanoseconds / 1000)));
    return absl::OkStatus();
  }

 private:
  const char separator_;
  const Columns columns_;
  const std::optional<size_t> rssi_column_;
  size_t breaks_in_last_row_ = 0;
};

}  // namespace

std::unique_ptr<LineReader> DetectAndroidCsv(std::string_view line) {
  for (const char separator : {',', ';', '\t', '|'}) {
    const std::vector<std::string_view> header = Cells(line, separator);
    if (const auto columns = ColumnsOf(header)) {
      return std::make_unique<AndroidCsv>(separator, *columns, FindColumn(header, "rssi"));
    }
  }
  return nullptr;
}

}  // namespace dime::receiver

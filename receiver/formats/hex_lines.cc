#include "drip/pack.h"
#include "receiver/formats/line_reader.h"

namespace dime::receiver {
namespace {

constexpr size_t kPackHeaderSize = 3;

bool IsMessageOrPack(drip::ByteView bytes) {
  return bytes.size() == drip::kMessageSize ||
         (bytes.size() >= kPackHeaderSize && drip::TypeOf(bytes[0]) == drip::MessageType::kPack &&
          bytes[1] == drip::kMessageSize);
}

class HexLines final : public LineReader {
 public:
  absl::Status Read(std::string_view line, Collector& out) override {
    if (std::exchange(out.report().format, "hex lines").empty()) {
      out.Warn("hex lines have no addresses, so all are taken to be from one sender");
    }
    DIME_ASSIGN_OR_RETURN(const drip::Bytes bytes, drip::FromHex(line));
    DIME_ASSIGN_OR_RETURN(Broadcast broadcast, ReadLooseBytes(bytes));
    out.Add(Packet{{std::move(broadcast)}}, std::nullopt);
    return absl::OkStatus();
  }
};

}  // namespace

void ReadServiceData(drip::Address address, drip::Transport transport, drip::ByteView bytes,
                     Packet& out) {
  // Programs print it from the structure's type, from the UUID or from the application code.
  for (const std::string_view start : {"\x16\xFA\xFF\x0D", "\xFA\xFF\x0D", "\x0D"}) {
    if (drip::AsText(bytes).starts_with(start) && bytes.size() > start.size() &&
        IsMessageOrPack(bytes.subspan(start.size() + 1)))
      return out.Add(address, transport, bytes.subspan(start.size()));
  }
}

absl::StatusOr<Broadcast> ReadLooseBytes(drip::ByteView bytes) {
  if (IsMessageOrPack(bytes)) return Broadcast{.data = drip::ToBytes(bytes)};
  Packet packet;
  ReadAdvertisingData({}, drip::Transport::kUnknown, bytes, packet);
  if (packet.broadcasts.empty()) ReadServiceData({}, drip::Transport::kUnknown, bytes, packet);
  if (packet.broadcasts.empty() && !bytes.empty() && IsMessageOrPack(bytes.subspan(1))) {
    packet.Add({}, drip::Transport::kUnknown, bytes);
  }
  if (!packet.broadcasts.empty()) return packet.broadcasts.front();
  return Invalid(bytes.size(),
                 " bytes are neither a 25-byte message, a pack, service data nor advertising data");
}

std::unique_ptr<LineReader> DetectHexLines(std::string_view line) {
  const auto bytes = drip::FromHex(line);
  // A date or a number may stand before the data of another format.
  return bytes.ok() && (bytes->size() >= drip::kMessageSize || IsMessageOrPack(*bytes))
             ? std::make_unique<HexLines>()
             : nullptr;
}

}  // namespace dime::receiver

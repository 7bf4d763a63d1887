// Remote ID in MAVLink, as the DroneScout Bridge sends it: a bare stream, or a telemetry log
// (tlog).
#include "drip/pack.h"
#include "receiver/formats/format.h"
#include "receiver/formats/mavlink_frame.h"

namespace dime::receiver {
namespace {

using mavlink::Scan;

// A tlog has big-endian Unix microseconds before each frame.
constexpr size_t kTlogTimeSize = 8;

bool HoldsWholePack(drip::ByteView bytes) {
  for (; !bytes.empty(); bytes = bytes.subspan(1)) {
    const Scan scan = mavlink::ScanFrame(bytes);
    if (scan.outcome == Scan::kFrame && scan.id == mavlink::kMessagePack) return true;
  }
  return false;
}

// These are ADSB_VEHICLE, and the Open Drone ID messages that have one field for each value.
bool IsDecodedMessage(uint32_t id) { return id == 246 || (id >= 12900 && id <= 12905); }

absl::StatusOr<drip::Frame> FrameOfPack(Scan scan) {
  constexpr uint8_t kLayoutWithAddress = 94;
  const bool has_address = scan.crc_extra == kLayoutWithAddress;
  scan.payload.resize(UINT8_MAX);
  drip::ByteReader reader(scan.payload);
  reader.Skip(2);  // The target.
  drip::Frame frame{.may_be_repacked = true};
  if (has_address) frame.address = drip::Address(drip::ByteReader(reader.Take(20)).Array<6>());
  const uint8_t size = reader.U8();
  const uint8_t count = reader.U8();
  const drip::ByteView messages =
      reader.Take(std::min<size_t>(count, drip::kMaxPackMessages) * drip::kMessageSize);
  // The pack's first byte is not sent, and a Manifest may hash it. Its version is that of its
  // messages.
  const uint8_t version = messages.empty() ? 2 : messages[0] & 0x0F;
  drip::Bytes pack = {static_cast<uint8_t>(0xF0 | version), size, count};
  drip::Append(pack, messages);
  frame.set_data(pack);
  DIME_RETURN_IF_ERROR(drip::CheckFrameData(frame));
  return frame;
}

class Mavlink final : public Format {
 public:
  explicit Mavlink(size_t time_size) : time_size_(time_size) {}

  absl::StatusOr<bool> Step(Input& input, Collector& out) override {
    out.report().format = time_size_ > 0 ? "MAVLink tlog" : "MAVLink";
    if (input.Peek(1).empty()) return false;
    Scan scan = AwaitFrame(input);
    if (scan.outcome != Scan::kFrame) {
      out.report().bad_checksums += scan.outcome == Scan::kBadChecksum ? 1 : 0;
      out.report().stray_bytes += input.Take(1).size();
      return true;
    }
    out.Advance("message");
    const std::optional<Time> time = TimeOf(input.Take(time_size_));
    input.Take(scan.size);
    if (scan.id != mavlink::kMessagePack) {
      out.Count(IsDecodedMessage(scan.id) ? Traffic::kDecodedMavlink : Traffic::kOtherMavlink);
      return true;
    }
    absl::StatusOr<drip::Frame> frame = FrameOfPack(std::move(scan));
    if (frame.ok() && frame->address == drip::Address())
      out.Warn("some packs have no address, so all of those are taken to be from one sender");
    const absl::Status added = frame.ok() ? out.Add(*std::move(frame), time) : frame.status();
    if (!added.ok()) out.Refuse(MessageOf(added));
    return true;
  }

 private:
  static std::optional<Time> TimeOf(drip::ByteView bytes) {
    uint64_t microseconds = 0;
    for (const uint8_t byte : bytes) microseconds = microseconds << 8 | byte;
    if (bytes.empty() || microseconds >> 57 != 0) return std::nullopt;
    return Time(Duration(microseconds));
  }

  Scan AwaitFrame(Input& input) const {
    while (true) {
      const drip::ByteView held = input.held();
      const drip::ByteView bytes = held.subspan(std::min(time_size_, held.size()));
      Scan scan = mavlink::ScanFrame(bytes);
      if (scan.outcome != Scan::kNeedsMore) return scan;
      // Garbage can look like the start of a long frame, and must not hold up a pack behind it.
      if (HoldsWholePack(bytes) || input.Peek(held.size() + 1).size() == held.size()) return {};
    }
  }

  const size_t time_size_;
};

}  // namespace

std::unique_ptr<Format> NewMavlinkFormat() { return std::make_unique<Mavlink>(0); }

std::unique_ptr<Format> DetectMavlink(Input& input) {
  constexpr size_t kSearched = 1024;
  const drip::ByteView start = input.Peek(4);
  if (start.size() < 4) return nullptr;
  if (start[0] == 0xFD && start[2] <= 1) return NewMavlinkFormat();
  if (start[0] == 0 && start[1] < 0x10) {
    const drip::ByteView first = input.Peek(kTlogTimeSize + 1);
    if (first.back() == 0xFD || first.back() == 0xFE)
      return std::make_unique<Mavlink>(kTlogTimeSize);
  }
  // A recording of a serial line may begin inside a frame.
  const drip::ByteView held = input.held();
  return HoldsWholePack(held.first(std::min(kSearched, held.size()))) ? NewMavlinkFormat()
                                                                      : nullptr;
}

}  // namespace dime::receiver

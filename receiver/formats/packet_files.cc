// pcap, pcapng and btsnoop. libpcap is of no use here: it refuses a pcapng file whose interfaces
// differ in link type.
#include <cmath>

#include "receiver/formats/format.h"

namespace dime::receiver {
namespace {

using namespace std::string_view_literals;

constexpr size_t kMaxPacketSize = 1 << 20;
constexpr size_t kMaxBlockSize = 16 << 20;
constexpr size_t kMaxInterfaces = 1024;

class Fields : public drip::ByteReader {
 public:
  Fields(drip::ByteView bytes, bool big_endian) : ByteReader(bytes), big_endian_(big_endian) {}

  uint16_t U16() { return big_endian_ ? __builtin_bswap16(U16Le()) : U16Le(); }
  uint32_t U32() { return big_endian_ ? __builtin_bswap32(U32Le()) : U32Le(); }
  uint64_t HighThenLow() {
    const uint64_t high = U32();
    return high << 32 | U32();
  }
  int64_t I64() {
    const uint64_t value = HighThenLow();
    return static_cast<int64_t>(big_endian_ ? value : value << 32 | value >> 32);
  }

 private:
  bool big_endian_;
};

absl::StatusOr<drip::ByteView> TakeWhole(Input& input, size_t size, size_t limit = kMaxPacketSize) {
  const uint64_t offset = input.offset();
  if (size > limit) return absl::DataLossError(Cat("a length before byte ", offset, " is damaged"));
  const drip::ByteView bytes = input.Take(size);
  if (bytes.size() == size) return bytes;
  return absl::DataLossError(Cat("the file is cut short at byte ", input.offset()));
}

std::optional<Time> TimeFrom(long double seconds) {
  if (seconds < 0 || seconds > ToUnixSeconds(kLatestTime)) return std::nullopt;
  return Time(Duration(std::llround(seconds * 1e6L)));
}

class Pcap final : public Format {
 public:
  Pcap(bool big_endian, long double tick) : big_endian_(big_endian), tick_(tick) {}

  absl::StatusOr<bool> Step(Input& input, Collector& out) override {
    if (!link_) {
      out.report().format = "pcap";
      DIME_ASSIGN_OR_RETURN(const drip::ByteView header, TakeWhole(input, 24));
      DIME_ASSIGN_OR_RETURN(link_,
                            LinkReader::For(Fields(header.last(4), big_endian_).U32() & 0xFFFF));
    }
    if (input.Peek(1).empty()) return false;
    out.Advance("packet");
    DIME_ASSIGN_OR_RETURN(const drip::ByteView header, TakeWhole(input, 16));
    Fields fields(header, big_endian_);
    const uint32_t seconds = fields.U32();
    const std::optional<Time> time = TimeFrom(seconds + fields.U32() * tick_);
    const uint32_t size = fields.U32();
    const bool is_cut = size < fields.U32();
    DIME_ASSIGN_OR_RETURN(const drip::ByteView packet, TakeWhole(input, size));
    out.Add(link_->Read(packet, time, is_cut), time);
    return true;
  }

 private:
  const bool big_endian_;
  const long double tick_;
  std::optional<LinkReader> link_;
};

// draft-ietf-opsawg-pcapng.
class Pcapng final : public Format {
 public:
  static constexpr std::string_view kSectionMagic = "\n\r\r\n";

  absl::StatusOr<bool> Step(Input& input, Collector& out) override {
    out.report().format = "pcapng";
    if (input.Peek(1).empty()) {
      if (!had_known_link_ && !unknown_link_.ok()) return unknown_link_;
      return false;
    }
    if (input.StartsWith(kSectionMagic)) {
      big_endian_ = drip::AsText(input.Peek(12)).ends_with("\x1A\x2B\x3C\x4D");
      interfaces_.clear();
    }
    DIME_ASSIGN_OR_RETURN(const drip::ByteView header, TakeWhole(input, 8));
    Fields fields(header, big_endian_);
    const uint32_t type = fields.U32();
    const size_t size = fields.U32();
    if (type == kEnhancedPacket || type == kSimplePacket || type == kOldPacket)
      out.Advance("packet");
    DIME_ASSIGN_OR_RETURN(const drip::ByteView rest,
                          TakeWhole(input, size < 12 ? SIZE_MAX : size - 8, kMaxBlockSize));
    if (Fields(rest.last(4), big_endian_).U32() != size) {
      return absl::DataLossError(
          Cat("the block that ends at byte ", input.offset(), " is damaged"));
    }
    Fields body(rest.first(rest.size() - 4), big_endian_);
    if (type == kInterface) DIME_RETURN_IF_ERROR(AddInterface(body, out));
    if (type == kEnhancedPacket || type == kSimplePacket || type == kOldPacket)
      AddPacket(type, body, out);
    return true;
  }

 private:
  enum BlockType : uint32_t {
    kInterface = 1,
    kOldPacket = 2,
    kSimplePacket = 3,
    kEnhancedPacket = 6
  };
  struct Interface {
    std::optional<LinkReader> link;
    long double tick = 1e-6L;
    int64_t offset_seconds = 0;
  };

  absl::Status AddInterface(Fields& body, Collector& out) {
    constexpr uint16_t kResolutionOption = 9;
    constexpr uint16_t kOffsetOption = 14;
    if (interfaces_.size() == kMaxInterfaces)
      return Invalid("more than ", kMaxInterfaces, " interfaces");
    Interface& interface = interfaces_.emplace_back();
    if (auto link = LinkReader::For(body.U16()); link.ok()) {
      interface.link = *std::move(link);
      had_known_link_ = true;
    } else {
      unknown_link_ = link.status();
      out.Warn(Cat("interface ", interfaces_.size() - 1, " is skipped: ", unknown_link_.message()));
    }
    body.Skip(6);
    while (body.remaining() >= 4) {
      const uint16_t code = body.U16();
      Fields value(body.Take((body.U16() + 3) & ~3), big_endian_);
      if (code == kOffsetOption) interface.offset_seconds = value.I64();
      if (code != kResolutionOption) continue;
      const uint8_t resolution = value.U8();
      interface.tick = std::pow(resolution >= 0x80 ? 2.0L : 10.0L, -(resolution & 0x7F));
    }
    return absl::OkStatus();
  }

  void AddPacket(uint32_t type, Fields& body, Collector& out) {
    size_t index = 0;
    std::optional<uint64_t> ticks;
    size_t size = 0;
    size_t original_size = 0;
    if (type == kSimplePacket) {
      original_size = body.U32();
      size = std::min(original_size, body.remaining());
    } else {
      index = type == kEnhancedPacket ? body.U32() : body.U16();
      if (type == kOldPacket) body.Skip(2);
      ticks = body.HighThenLow();
      size = body.U32();
      original_size = body.U32();
    }
    const drip::ByteView packet = body.Take(size);
    if (!body.ok()) return out.Refuse("the packet is longer than its block");
    if (index >= interfaces_.size()) return out.Refuse(Cat("there is no interface ", index));
    Interface& interface = interfaces_[index];
    std::optional<Time> time;
    if (ticks) time = TimeFrom(interface.tick * *ticks + interface.offset_seconds);
    out.Add(interface.link ? interface.link->Read(packet, time, size < original_size) : Packet(),
            time, index);
  }

  bool big_endian_ = false;
  std::vector<Interface> interfaces_;
  bool had_known_link_ = false;
  absl::Status unknown_link_;
};

class Btsnoop final : public Format {
 public:
  absl::StatusOr<bool> Step(Input& input, Collector& out) override {
    if (kind_ == 0) {
      out.report().format = "btsnoop";
      DIME_ASSIGN_OR_RETURN(const drip::ByteView header, TakeWhole(input, 16));
      kind_ = Fields(header.last(4), true).U32();
      if (kind_ != kBare && kind_ != kTypeByteFirst && kind_ != kMonitor) {
        return Invalid("btsnoop datalink ", kind_, " is not 1001, 1002 or 2001");
      }
    }
    if (input.Peek(1).empty()) return false;
    out.Advance("packet");
    DIME_ASSIGN_OR_RETURN(const drip::ByteView header, TakeWhole(input, 24));
    Fields fields(header, true);
    const uint32_t original_size = fields.U32();
    const uint32_t size = fields.U32();
    const uint32_t flags = fields.U32();
    fields.Skip(4);
    const long double microseconds = static_cast<long double>(fields.I64()) - kUnixEpoch;
    DIME_ASSIGN_OR_RETURN(const drip::ByteView bytes, TakeWhole(input, size));

    drip::ByteReader reader(bytes);
    HciPacketType type = TypeOfMonitorOpcode(flags & (kind_ == kMonitor ? 0xFFFF : 3));
    if (kind_ == kTypeByteFirst) type = static_cast<HciPacketType>(reader.U8());
    const std::optional<Time> time = TimeFrom(microseconds / 1e6L);
    Packet packet;
    if (size < original_size) packet.cut_at = size;
    hci_.Read(type, reader.Rest(), time, packet, kind_ == kMonitor ? flags >> 16 : 0);
    out.Add(packet, time);
    return true;
  }

 private:
  enum Kind : uint32_t { kBare = 1001, kTypeByteFirst = 1002, kMonitor = 2001 };
  static constexpr int64_t kUnixEpoch = 0x00DCDDB30F2F8000;

  uint32_t kind_ = 0;
  HciReader hci_;
};

}  // namespace

std::unique_ptr<Format> DetectPcap(Input& input) {
  for (const bool big_endian : {false, true}) {
    const uint32_t magic = Fields(input.Peek(4), big_endian).U32();
    if (magic == 0xA1B2C3D4) return std::make_unique<Pcap>(big_endian, 1e-6L);
    if (magic == 0xA1B23C4D) return std::make_unique<Pcap>(big_endian, 1e-9L);
  }
  return nullptr;
}

std::unique_ptr<Format> DetectPcapng(Input& input) {
  return input.StartsWith(Pcapng::kSectionMagic) ? std::make_unique<Pcapng>() : nullptr;
}

std::unique_ptr<Format> DetectBtsnoop(Input& input) {
  return input.StartsWith("btsnoop\0"sv) ? std::make_unique<Btsnoop>() : nullptr;
}

}  // namespace dime::receiver

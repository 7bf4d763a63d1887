#include "dtn/bundle.h"

#include <boost/crc.hpp>
#include <set>

#include "drip/ed25519.h"
#include "dtn/eid_cbor.h"

namespace dime::dtn {
namespace {

constexpr uint64_t kBundleVersion = 7;
constexpr uint64_t kIsFragment = 0x01;
constexpr Time kDtnEpoch = FromUnixSeconds(946'684'800);
// Of any time or age, so that sums cannot overflow: about 550 years.
constexpr uint64_t kMostMilliseconds = uint64_t{1} << 44;
constexpr Duration kClockTolerance = 10s;

// RFC 9171 4.2.1: over the whole block, with the CRC's own bytes zero.
drip::Bytes Sealed(CborWriter& writer, Crc crc) {
  if (crc == Crc::kNone) return writer.Finish();
  const size_t size = crc == Crc::kX25 ? 2 : 4;
  drip::Bytes bytes = writer.ByteString(drip::Bytes(size)).Finish();
  uint32_t sum = crc == Crc::kX25 ? boost::crc<16, 0x1021, 0xFFFF, 0xFFFF, true, true>(bytes.data(),
                                                                                       bytes.size())
                                  : boost::crc<32, 0x1EDC6F41, 0xFFFFFFFF, 0xFFFFFFFF, true, true>(
                                        bytes.data(), bytes.size());
  for (size_t back = 1; back <= size; ++back, sum >>= 8)
    bytes[bytes.size() - back] = static_cast<uint8_t>(sum);
  return bytes;
}

absl::StatusOr<Crc> CrcIn(const CborItem& item) {
  DIME_ASSIGN_OR_RETURN(const uint64_t type, At("CRC type", item.Unsigned(2)));
  return static_cast<Crc>(type);
}

absl::Status ReadPrimary(const CborItem& item, Bundle& out) {
  DIME_ASSIGN_OR_RETURN(const auto fields, item.Array());
  if (fields.size() < 8 || fields[0].Unsigned(kBundleVersion).value_or(0) != kBundleVersion)
    return Invalid("it is not of version 7");
  DIME_ASSIGN_OR_RETURN(out.flags, At("flags", fields[1].Unsigned(UINT64_MAX)));
  if ((out.flags & kIsFragment) != 0) return Invalid("fragments are not put together");
  DIME_ASSIGN_OR_RETURN(out.crc, CrcIn(fields[2]));
  DIME_ASSIGN_OR_RETURN(out.destination, At("destination", ReadEid(fields[3])));
  DIME_ASSIGN_OR_RETURN(out.source, At("source", ReadEid(fields[4])));
  DIME_ASSIGN_OR_RETURN(out.report_to, At("report-to", ReadEid(fields[5])));
  DIME_ASSIGN_OR_RETURN(const auto stamp, At("timestamp", fields[6].Array(2)));
  DIME_ASSIGN_OR_RETURN(out.creation_ms, At("timestamp", stamp[0].Unsigned(kMostMilliseconds)));
  DIME_ASSIGN_OR_RETURN(out.sequence, At("timestamp", stamp[1].Unsigned(UINT64_MAX)));
  DIME_ASSIGN_OR_RETURN(out.lifetime_ms, At("lifetime", fields[7].Unsigned(kMostMilliseconds)));
  return absl::OkStatus();
}

absl::StatusOr<Block> ReadBlock(const CborItem& item) {
  DIME_ASSIGN_OR_RETURN(const auto fields, item.Array());
  if (fields.size() < 5) return Invalid("it has fewer than 5 fields");
  Block block;
  DIME_ASSIGN_OR_RETURN(block.type, At("type", fields[0].Unsigned(UINT64_MAX)));
  DIME_ASSIGN_OR_RETURN(block.number, At("number", fields[1].Unsigned(UINT64_MAX)));
  DIME_ASSIGN_OR_RETURN(block.flags, At("flags", fields[2].Unsigned(UINT64_MAX)));
  DIME_ASSIGN_OR_RETURN(block.crc, CrcIn(fields[3]));
  DIME_ASSIGN_OR_RETURN(block.data, At("data", fields[4].ByteString(kMaxBundleSize)));
  return block;
}

}  // namespace

absl::StatusOr<Bundle> Bundle::Decode(drip::ByteView bytes) {
  if (bytes.size() > kMaxBundleSize)
    return Invalid("a bundle has at most ", kMaxBundleSize, " bytes");
  DIME_ASSIGN_OR_RETURN(const CborItem root, CborItem::Parse(bytes));
  DIME_ASSIGN_OR_RETURN(const auto items, root.Array());
  if (items.size() < 2 || items.size() > kMaxBlocks)
    return Invalid("a bundle has 2 to ", kMaxBlocks, " blocks");
  Bundle bundle;
  DIME_RETURN_IF_ERROR(At("primary block", ReadPrimary(items[0], bundle)));
  std::set<uint64_t> numbers = {0};
  for (size_t i = 1; i < items.size(); ++i) {
    DIME_ASSIGN_OR_RETURN(Block block, At(Cat("block ", i), ReadBlock(items[i])));
    const bool is_last = i + 1 == items.size();
    if (!numbers.insert(block.number).second || is_last != (block.type == Block::kPayload) ||
        is_last != (block.number == 1))
      return Invalid("block ", i, ": numbers must differ, and the payload be last as number 1");
    bundle.blocks.push_back(std::move(block));
  }
  // RFC 9171 4.1 allows one encoding. Draft -06's example has a definite outer array.
  drip::Bytes again = bundle.Encode();
  if (bytes[0] != again[0]) {
    again[0] = bytes[0];
    again.pop_back();
  }
  if (!std::ranges::equal(again, bytes))
    return Invalid("a CRC is wrong, or the CBOR is not in its shortest form");
  return bundle;
}

drip::Bytes Bundle::EncodePrimary() const {
  CborWriter out;
  out.Array(crc == Crc::kNone ? 8 : 9)
      .Unsigned(kBundleVersion)
      .Unsigned(flags)
      .Unsigned(static_cast<uint64_t>(crc));
  for (const std::string* eid : {&destination, &source, &report_to}) WriteEid(*eid, out);
  out.Array(2).Unsigned(creation_ms).Unsigned(sequence).Unsigned(lifetime_ms);
  return Sealed(out, crc);
}

drip::Bytes Bundle::Encode() const {
  drip::Bytes bytes = {0x9F};
  drip::Append(bytes, EncodePrimary());
  for (const Block& block : blocks) {
    CborWriter out;
    out.Array(block.crc == Crc::kNone ? 5 : 6)
        .Unsigned(block.type)
        .Unsigned(block.number)
        .Unsigned(block.flags);
    out.Unsigned(static_cast<uint64_t>(block.crc)).ByteString(block.data);
    drip::Append(bytes, Sealed(out, block.crc));
  }
  bytes.push_back(0xFF);
  return bytes;
}

Block& Bundle::AddBlock(uint64_t type) {
  uint64_t number = 2;
  while (std::ranges::count(blocks, number, &Block::number) > 0) ++number;
  return *blocks.insert(blocks.begin(), {type, number});
}

absl::Status Bundle::PrepareForNextHop() {
  constexpr uint64_t kDeletesBundle = 0x04;
  constexpr uint64_t kIsDiscarded = 0x10;
  const auto is_unknown = [](const Block& block) {
    return block.type != Block::kPayload && block.type != Block::kAge &&
           (block.type < Block::kHopCount || block.type > Block::kConfidentiality);
  };
  for (Block& block : blocks) {
    if (is_unknown(block) && (block.flags & kDeletesBundle) != 0)
      return Invalid("it cannot go on without a block of type ", block.type);
    if (block.type != Block::kHopCount) continue;
    DIME_ASSIGN_OR_RETURN(const CborItem item, At("Hop Count", CborItem::Parse(block.data)));
    DIME_ASSIGN_OR_RETURN(const auto pair, At("Hop Count", item.Array(2)));
    const uint64_t limit = pair[0].Unsigned(UINT8_MAX).value_or(0);
    const uint64_t count = pair[1].Unsigned(UINT8_MAX).value_or(limit) + 1;
    if (count > limit) return Invalid("it has reached its hop limit");
    block.data = CborWriter().Array(2).Unsigned(limit).Unsigned(count).Finish();
  }
  std::erase_if(blocks, [&](const Block& block) {
    return is_unknown(block) && (block.flags & kIsDiscarded) != 0;
  });
  return absl::OkStatus();
}

absl::StatusOr<Duration> Bundle::LifeLeft(std::optional<Time> now) const {
  const auto in_ms = [](uint64_t count) { return Duration(std::chrono::milliseconds(count)); };
  std::optional<Duration> age;
  if (now && creation_ms != 0) age = *now - (kDtnEpoch + in_ms(creation_ms));
  if (age && *age < -kClockTolerance)
    return absl::OutOfRangeError("its creation time is in the future");
  for (const Block& block : blocks) {
    if (block.type != Block::kAge) continue;
    DIME_ASSIGN_OR_RETURN(const CborItem item, At("Bundle Age", CborItem::Parse(block.data)));
    DIME_ASSIGN_OR_RETURN(const uint64_t stated,
                          At("Bundle Age", item.Unsigned(kMostMilliseconds)));
    age = std::max(age.value_or(Duration()), in_ms(stated));
  }
  if (!age) return Invalid("without a clock at both ends, it needs a Bundle Age block");
  if (*age >= in_ms(lifetime_ms)) return absl::OutOfRangeError("its lifetime is over");
  return in_ms(lifetime_ms) - std::max(*age, Duration());
}

Bundle NewBundle(uint64_t flags, std::string source, std::string destination,
                 std::optional<Time> now, Duration life, drip::Bytes payload) {
  // Replicas and restarts share a source, so a counter could repeat.
  Bundle bundle{.flags = flags,
                .destination = std::move(destination),
                .source = std::move(source),
                .creation_ms = static_cast<uint64_t>((now.value_or(kDtnEpoch) - kDtnEpoch) / 1ms),
                .sequence = drip::ByteReader(drip::RandomBytes(4)).U32Le(),
                .lifetime_ms = static_cast<uint64_t>(life / 1ms),
                .blocks = {{.crc = Crc::kCastagnoli, .data = std::move(payload)}}};
  Block& age = bundle.AddBlock(Block::kAge);
  age.crc = Crc::kCastagnoli;
  age.data = {0};
  return bundle;
}

}  // namespace dime::dtn

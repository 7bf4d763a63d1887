#include "drip/adsb/overlay.h"

#include "drip/adsb/bits.h"

namespace dime::drip::adsb {
namespace {

constexpr size_t kContentByte = 4;
constexpr size_t kTimestampBit = 144;
constexpr size_t kIntervalBit = 160;
constexpr size_t kMacBit = 176;
constexpr size_t kMacBits = 28;

int64_t MillisecondsOf(Time time) { return time.time_since_epoch() / 1ms; }

uint32_t MacFor(const Overlay& overlay, bool with_baseline, const Authenticator& authenticator) {
  constexpr size_t kBaselineBytes = 11;
  std::array<uint8_t, sizeof(overlay.bits) + kBaselineBytes> data{};
  std::copy_n(overlay.bits.begin(), kMacBit / 8, data.begin());
  if (!with_baseline) return authenticator.MacOf(ByteView(data).first(sizeof(overlay.bits)));
  std::copy_n(overlay.baseline->begin(), kBaselineBytes, data.begin() + sizeof(overlay.bits));
  return authenticator.MacOf(data);
}

Overlay Sealed(Overlay overlay, const std::optional<Squitter>& baseline,
               const Authenticator& authenticator) {
  overlay.baseline = baseline;
  PutBits(overlay.bits, kMacBit, kMacBits, MacFor(overlay, baseline.has_value(), authenticator));
  return overlay;
}

}  // namespace

std::string_view NameOf(Kind kind) {
  constexpr std::array<std::string_view, 8> kNames = {"2-Pack",       "3-Pack",
                                                      "Unsigned key", "Unsigned key, linked",
                                                      "Signed key",   "Signed key, enhanced",
                                                      "Token",        "Token, enhanced"};
  return kNames[static_cast<size_t>(kind)];
}

absl::StatusOr<Overlay> Overlay::Decode(ByteView bytes) {
  if (bytes.size() != sizeof(bits) && bytes.size() != sizeof(bits) + sizeof(Squitter))
    return Invalid("an overlay has 26 bytes, or 40 with its squitter, not ", bytes.size());
  ByteReader reader(bytes);
  Overlay overlay{reader.Array<sizeof(bits)>()};
  if ((overlay.bits.back() & 0x0F) != 0) return Invalid("the bits after the 204th are not zero");
  if (reader.remaining() == 0) return overlay;
  overlay.baseline = reader.Array<sizeof(Squitter)>();
  DIME_RETURN_IF_ERROR(CheckSquitter(*overlay.baseline));
  return overlay;
}

Bytes Overlay::Encode() const {
  Bytes out = ToBytes(bits);
  if (baseline) Append(out, *baseline);
  return out;
}

Overlay Overlay::Empty(Kind kind, uint32_t address, const Profile& profile) {
  Overlay overlay{{static_cast<uint8_t>(profile.first_type + static_cast<int>(kind))}};
  PutBits(overlay.bits, 8, 24, address);
  return overlay;
}

std::optional<Kind> Overlay::kind(const Profile& profile) const {
  const auto kind = static_cast<Kind>(bits[0] - profile.first_type);
  return kind <= Kind::kEnhancedToken ? std::optional(kind) : std::nullopt;
}

uint32_t Overlay::address() const { return BitsAt(bits, 8, 24); }

Me Overlay::slot(size_t number) const {
  return ByteReader(ByteView(bits).subspan(kContentByte + number * sizeof(Me))).Array<sizeof(Me)>();
}

Time Overlay::SentNear(Time reference) const {
  const int64_t near = MillisecondsOf(reference);
  return Time(1ms * (near + static_cast<int32_t>(BitsAt(bits, kTimestampBit, 32) - near)));
}

Key Overlay::key() const {
  return ByteReader(ByteView(bits).subspan(kContentByte)).Array<sizeof(Key)>();
}

int64_t Overlay::IntervalNear(Time reference) const {
  const int64_t near = IntervalOf(reference);
  return near + static_cast<int16_t>(BitsAt(bits, kIntervalBit, 16) - near);
}

bool Overlay::HasGoodMac(Kind kind, const Authenticator& authenticator) const {
  return (baseline || !NeedsBaseline(kind)) &&
         MacFor(*this, NeedsBaseline(kind), authenticator) == BitsAt(bits, kMacBit, kMacBits);
}

Overlay MakePack(uint32_t address, const std::array<Me, 2>& slots, Time sent,
                 const std::optional<Squitter>& baseline, const Authenticator& authenticator,
                 const Profile& profile) {
  Overlay overlay = Overlay::Empty(baseline ? Kind::kThreePack : Kind::kTwoPack, address, profile);
  uint8_t* next = &overlay.bits[kContentByte];
  for (const Me& me : slots) next = std::copy(me.begin(), me.end(), next);
  PutBits(overlay.bits, kTimestampBit, 32, MillisecondsOf(sent));
  return Sealed(overlay, baseline, authenticator);
}

Overlay MakeKey(uint32_t address, const Key& key, const Profile& profile) {
  Overlay overlay = Overlay::Empty(Kind::kKey, address, profile);
  std::copy(key.begin(), key.end(), &overlay.bits[kContentByte]);
  return overlay;
}

Overlay MakeLinkedKey(uint32_t address, const Key& key, Time sent, const Squitter& baseline,
                      const Authenticator& authenticator, const Profile& profile) {
  Overlay overlay = MakeKey(address, key, profile);
  ++overlay.bits[0];
  PutBits(overlay.bits, kIntervalBit, 16, IntervalOf(sent));
  return Sealed(overlay, baseline, authenticator);
}

}  // namespace dime::drip::adsb

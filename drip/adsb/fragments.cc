#include "drip/adsb/fragments.h"

#include <functional>

#include "drip/adsb/bits.h"

namespace dime::drip::adsb {
namespace {

using FragmentBits = std::array<uint8_t, 31>;

constexpr size_t kNumberBit = 32;
constexpr size_t kOverlayBits = 204;
// An enhanced frame borrows the squitter's CA and address, and its ME after the type code.
constexpr std::array<std::pair<size_t, size_t>, 2> kBorrowed = {{{5, 27}, {37, 51}}};
constexpr Duration kOneSending = 2s;

struct Layout {
  explicit Layout(Kind kind)
      : number_bits(kind < Kind::kToken ? 3 : 4),
        own_bits(kOverlayBits - kNumberBit - number_bits),
        bits(own_bits + (NeedsBaseline(kind) ? kBorrowed[0].second + kBorrowed[1].second : 0)),
        count(std::array<size_t, 4>{5, 4, 7, 5}[static_cast<size_t>(kind) - 4]) {}

  size_t number_bits;
  size_t own_bits;
  size_t bits;
  size_t count;  // Without the XOR frame.
};

void XorInto(FragmentBits& sum, const FragmentBits& bits) {
  std::transform(sum.begin(), sum.end(), bits.begin(), sum.begin(), std::bit_xor());
}

}  // namespace

std::vector<Overlay> Fragment(Kind kind, uint32_t address, ByteView message,
                              const Profile& profile) {
  const Layout layout(kind);
  Bytes padded = ToBytes(message);
  padded.resize((layout.count * layout.bits + 7) / 8);
  std::vector<Overlay> frames;
  FragmentBits sum{};
  for (size_t number = 0; number <= layout.count; ++number) {
    FragmentBits bits = sum;
    if (number < layout.count) CopyBits(padded, number * layout.bits, bits, 0, layout.bits);
    XorInto(sum, bits);
    Overlay& frame = frames.emplace_back(Overlay::Empty(kind, address, profile));
    PutBits(frame.bits, kNumberBit, layout.number_bits, number);
    CopyBits(bits, 0, frame.bits, kNumberBit + layout.number_bits, layout.own_bits);
    if (!NeedsBaseline(kind)) continue;
    frame.baseline = MakeSquitter(0, {static_cast<uint8_t>(profile.enhanced_type_code << 3)});
    for (size_t next = layout.own_bits; const auto& [first, count] : kBorrowed)
      CopyBits(bits, std::exchange(next, next + count), *frame.baseline, first, count);
    SetParity(*frame.baseline);
  }
  return frames;
}

size_t FragmentNumberOf(Kind kind, const Overlay& overlay) {
  return BitsAt(overlay.bits, kNumberBit, Layout(kind).number_bits);
}

absl::StatusOr<std::optional<Joiner::Joined>> Joiner::Add(Kind kind, const Overlay& overlay,
                                                          Time time, const Profile& profile) {
  const Layout layout(kind);
  const size_t number = FragmentNumberOf(kind, overlay);
  if (number > layout.count) return Invalid("there is no fragment ", number);
  Held fragment{.time = time};
  CopyBits(overlay.bits, kNumberBit + layout.number_bits, fragment.bits, 0, layout.own_bits);
  if (NeedsBaseline(kind)) {
    if (!overlay.baseline || TypeCodeOf(MeOf(*overlay.baseline)) != profile.enhanced_type_code)
      return Invalid("it lacks a squitter of type code ", profile.enhanced_type_code);
    for (size_t next = layout.own_bits; const auto& [first, count] : kBorrowed)
      CopyBits(*overlay.baseline, first, fragment.bits, std::exchange(next, next + count), count);
  }

  const auto is_earlier = [&](const Held& held) { return Apart(held.time, time) > kOneSending; };
  const bool repeats = held_[number] && held_[number]->bits == fragment.bits;
  if (repeats && !is_earlier(*held_[number])) return std::nullopt;
  // Earlier sendings fill the gaps of this one, until it shows that the message has changed.
  if (held_[number] && !repeats) {
    for (std::optional<Held>& held : held_) {
      if (held && is_earlier(*held)) held.reset();
    }
  }
  held_[number] = fragment;

  FragmentBits sum{};
  size_t present = 0;
  for (const std::optional<Held>& held : held_) {
    if (!held) continue;
    XorInto(sum, held->bits);
    ++present;
  }
  if (present < layout.count) return std::nullopt;
  Joined joined{Bytes((layout.count * layout.bits + 7) / 8),
                present > layout.count && AllZero(sum)};
  for (size_t i = 0; i < layout.count; ++i)
    CopyBits(held_[i] ? held_[i]->bits : sum, 0, joined.bytes, i * layout.bits, layout.bits);
  for (const std::optional<Held>& held : held_)
    joined.oldest = std::min(joined.oldest, held ? held->time : time);
  return joined;
}

}  // namespace dime::drip::adsb

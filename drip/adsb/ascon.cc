#include "drip/adsb/ascon.h"

#include <bit>

namespace dime::drip::adsb {
namespace {

using AsconState = std::array<uint64_t, 5>;

void Permute(AsconState& state) {
  constexpr std::array<std::pair<int, int>, 5> kRotations = {
      {{19, 28}, {61, 39}, {1, 6}, {10, 17}, {7, 41}}};
  for (uint64_t round = 0; round < 12; ++round) {
    const AsconState in = {state[0] ^ state[4], state[1],
                           state[2] ^ state[1] ^ ((15 - round) << 4 | round), state[3],
                           state[4] ^ state[3]};
    AsconState mixed{};
    for (size_t i = 0; i < 5; ++i) mixed[i] = in[i] ^ (~in[(i + 1) % 5] & in[(i + 2) % 5]);
    state = {mixed[0] ^ mixed[4], mixed[1] ^ mixed[0], ~mixed[2], mixed[3] ^ mixed[2], mixed[4]};
    for (size_t i = 0; i < 5; ++i)
      state[i] ^=
          std::rotr(state[i], kRotations[i].first) ^ std::rotr(state[i], kRotations[i].second);
  }
}

void AbsorbPadded(AsconState& state, ByteView bytes) {
  for (size_t i = 0; i < bytes.size(); ++i) {
    state[0] ^= uint64_t{bytes[i]} << 8 * (i % 8);
    if (i % 8 == 7) Permute(state);
  }
  state[0] ^= uint64_t{1} << 8 * (bytes.size() % 8);
  Permute(state);
}

}  // namespace

AsconCxof128::AsconCxof128(ByteView customization) : after_customization_{0x0000080000CC0004} {
  Permute(after_customization_);
  after_customization_[0] ^= 8 * customization.size();
  Permute(after_customization_);
  AbsorbPadded(after_customization_, customization);
}

void AsconCxof128::Hash(ByteView input, std::span<uint8_t> out) const {
  AsconState state = after_customization_;
  AbsorbPadded(state, input);
  for (size_t i = 0; i < out.size(); ++i) {
    if (i > 0 && i % 8 == 0) Permute(state);
    out[i] = static_cast<uint8_t>(state[0] >> 8 * (i % 8));
  }
}

}  // namespace dime::drip::adsb

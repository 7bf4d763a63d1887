#pragma once

#include <bit>
#include <cmath>

#include "drip/frame.h"
#include "drip/messages.h"

namespace dime::transmitter {

// Reads a MAVLink payload's fields by their offsets.
class Fields {
 public:
  explicit Fields(drip::ByteView payload) : payload_(payload) {}

  uint8_t U8(size_t offset) const { return payload_[offset]; }
  uint16_t U16(size_t offset) const { return From(offset).U16Le(); }
  uint32_t U32(size_t offset) const { return From(offset).U32Le(); }
  uint64_t U64(size_t offset) const { return U32(offset) | uint64_t{U32(offset + 4)} << 32; }
  int32_t I32(size_t offset) const { return static_cast<int32_t>(U32(offset)); }
  float F32(size_t offset) const { return std::bit_cast<float>(U32(offset)); }
  std::string Text(size_t offset, size_t size) const {
    std::string text = drip::ZeroFilledText(payload_.subspan(offset, size));
    return text.erase(text.find_last_not_of(' ') + 1);
  }
  std::optional<double> Altitude(size_t offset) const {
    const float metres = F32(offset);
    return std::isfinite(metres) && metres > -1000 ? std::optional(metres) : std::nullopt;
  }
  std::optional<drip::Position> Place(size_t offset) const {
    const drip::Position place{I32(offset) / 1e7, I32(offset + 4) / 1e7};
    if (place == drip::Position() || !drip::CheckPosition(place).ok()) return std::nullopt;
    return place;
  }
  // Returns hundredths as a number, unless they reach the value that stands for "unknown".
  static std::optional<double> Hundredths(int value, int unknown) {
    return std::abs(value) < unknown ? std::optional(value / 100.0) : std::nullopt;
  }

 private:
  drip::ByteReader From(size_t offset) const { return drip::ByteReader(payload_.subspan(offset)); }

  drip::ByteView payload_;
};

}  // namespace dime::transmitter

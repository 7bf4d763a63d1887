#pragma once

#include <array>
#include <charconv>
#include <cmath>
#include <string>

#include "drip/time.h"

// Single values in Protobuf's mapping to JSON.
namespace dime::wire {

// The text must need no escapes.
inline void AppendQuoted(std::string_view text, std::string& out) { ((out += '"') += text) += '"'; }

// Numbers of 64 bits are quoted, because JavaScript would round them.
template <typename Number>
void AppendJsonNumber(Number number, std::string& out) {
  if constexpr (std::is_floating_point_v<Number>) {
    if (std::isnan(number)) return AppendQuoted("NaN", out);
    if (std::isinf(number)) return AppendQuoted(number > 0 ? "Infinity" : "-Infinity", out);
  }
  std::array<char, 32> digits{};
  const std::string_view text(
      digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), number).ptr);
  if (std::is_integral_v<Number> && sizeof(Number) == 8) return AppendQuoted(text, out);
  out += text;
}

// `whole` has no fraction of a second.
void AppendJsonTime(Time whole, int32_t nanos, std::string& out);

}  // namespace dime::wire

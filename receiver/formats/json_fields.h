#pragma once

#include <simdjson.h>

#include "drip/position.h"
#include "drip/time.h"

// Reads the members of JSON objects, in any usual spelling.
namespace dime::receiver::json {

using simdjson::dom::element;
using Member = std::optional<element>;

// Finds a member in any letter case. Null and the empty string count as absent.
Member Find(const Member& parent, std::string_view name);

absl::StatusOr<std::string_view> Text(const Member& member);
absl::StatusOr<double> Number(const Member& member);
absl::StatusOr<uint8_t> Byte(const Member& member);
absl::StatusOr<Time> TimeOf(const Member& member);
// Reads the members `latitude` and `longitude`.
absl::StatusOr<drip::Position> PositionOf(const Member& member);

template <typename Parse>
auto Parsed(const Member& member, Parse parse) -> decltype(parse(std::string_view())) {
  DIME_ASSIGN_OR_RETURN(const std::string_view text, Text(member));
  return parse(text);
}

}  // namespace dime::receiver::json

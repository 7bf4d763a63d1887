#include "receiver/formats/json_fields.h"

#include <absl/strings/match.h>
#include <absl/strings/numbers.h>

#include <cmath>

#include "drip/lines.h"

namespace dime::receiver::json {

Member Find(const Member& parent, std::string_view name) {
  simdjson::dom::object object;
  if (!parent || parent->get(object) != simdjson::SUCCESS) return std::nullopt;
  for (const auto& [key, value] : object) {
    if (key.size() != name.size() ||
        (key != name && !absl::EqualsIgnoreCase(AbslView(key), AbslView(name)))) {
      continue;
    }
    std::string_view text;
    if (value.is_null() || (value.get(text) == simdjson::SUCCESS && text.empty())) break;
    return value;
  }
  return std::nullopt;
}

absl::StatusOr<std::string_view> Text(const Member& member) {
  std::string_view text;
  if (!member) return Invalid("missing");
  if (member->get(text) != simdjson::SUCCESS) return Invalid("not a string");
  return drip::Trimmed(text);
}

absl::StatusOr<double> Number(const Member& member) {
  double number = 0;
  if (!member) return Invalid("missing");
  if (member->get(number) == simdjson::SUCCESS) return number;
  const auto text = Text(member);
  if (text.ok() && absl::SimpleAtod(AbslView(*text), &number) && std::isfinite(number))
    return number;
  return Invalid("not a number");
}

absl::StatusOr<uint8_t> Byte(const Member& member) {
  DIME_ASSIGN_OR_RETURN(const double number, Number(member));
  if (number >= 0 && number <= UINT8_MAX && number == std::floor(number))
    return static_cast<uint8_t>(number);
  return Invalid(number, " is not a whole number from 0 to 255");
}

absl::StatusOr<Time> TimeOf(const Member& member) {
  return member && member->is_number() ? TimeFromUnix(*Number(member)) : Parsed(member, ParseTime);
}

absl::StatusOr<drip::Position> PositionOf(const Member& member) {
  drip::Position position;
  DIME_ASSIGN_OR_RETURN(position.latitude, At("latitude", Number(Find(member, "latitude"))));
  DIME_ASSIGN_OR_RETURN(position.longitude, At("longitude", Number(Find(member, "longitude"))));
  DIME_RETURN_IF_ERROR(drip::CheckPosition(position));
  return position;
}

}  // namespace dime::receiver::json

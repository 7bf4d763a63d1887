#pragma once

#include <toml++/toml.h>

#include "drip/bytes.h"

namespace dime {

inline absl::StatusOr<toml::table> ParseToml(std::string_view text) {
  try {
    return toml::parse(text);
  } catch (const toml::parse_error& error) {
    return Invalid("line ", error.source().begin.line, ", column ", error.source().begin.column,
                   ": not valid TOML: ", drip::Escaped(error.description(), 120));
  }
}

inline std::string PlaceOf(const toml::node& node) {
  return Cat("line ", node.source().begin.line);
}

inline absl::StatusOr<std::string> TextIn(const toml::node& node) {
  if (!node.is_string()) return Invalid("not a string");
  return node.as_string()->get();
}

// Has `read` take each key of a table, and puts the line and the key before its error.
template <typename Target>
absl::Status ReadKeys(const toml::node& table,
                      absl::Status (*read)(std::string_view, const toml::node&, Target&),
                      Target& target) {
  for (const auto& [key, node] : *table.as_table())
    DIME_RETURN_IF_ERROR(
        At(Cat(PlaceOf(node), ": ", drip::Escaped(key.str())), read(key.str(), node, target)));
  return absl::OkStatus();
}

}  // namespace dime

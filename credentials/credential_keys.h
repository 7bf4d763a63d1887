#pragma once

#include "base/toml.h"
#include "credentials/issuer.h"

// Reads the values of the credentials file. Errors give the cause, and their callers the place.
namespace dime {

absl::StatusOr<std::string> NameIn(const toml::node& node);
absl::StatusOr<std::vector<std::string>> NamesIn(const toml::node& node);
// Reads one of the keys that a credential and an issuer's grant both have, and refuses any other.
absl::Status ReadRight(std::string_view key, const toml::node& node, Caller& caller);

// Reads the [[issuer]] tables. Its errors name their line.
absl::StatusOr<std::vector<Issuer>> ReadIssuers(const toml::array& tables);

}  // namespace dime

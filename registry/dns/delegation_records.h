#pragma once

#include "registry/model.h"

// The NS and DS records that a child asks its parent for, as lines of a zone file.
namespace dime::registry::dns {

// Adds the record on this line to the zone that owns it, which it adds if need be. A DS record
// with another digest than SHA-256 adds only its zone, since tools print several for one key.
absl::Status AddDelegationRecord(const std::string& line, std::vector<Zone>& zones);

}  // namespace dime::registry::dns

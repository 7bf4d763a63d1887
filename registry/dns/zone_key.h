#pragma once

#include "registry/store/store.h"

struct ldns_struct_rr;

namespace dime::registry::dns {

// A zone key that is also a secure entry point (RFC 4034 2.1.1). It signs the whole zone.
inline constexpr int kZoneKeyFlags = 257;

// An Ed25519 key (RFC 8080) for the zone of `prefix`, with its SHA-256 DS.
absl::StatusOr<store::ZoneKey> NewZoneKey(const std::string& prefix);
// Stores a zone that this installation serves, with a new key.
absl::Status CreateOwnZone(database::Transaction& sql, drip::HierarchyId owner,
                           const std::string& prefix);
// Returns the RDATA of the SHA-256 DS record of a DNSKEY record, as text.
absl::StatusOr<std::string> DsOf(const ldns_struct_rr& dnskey);
// Returns the RDATA of a DS record with a SHA-256 digest, as text.
std::string TextOfDs(const ldns_struct_rr& ds);
// Takes the RDATA of a DS record as text, with a SHA-256 digest.
absl::Status CheckDs(const std::string& ds);

}  // namespace dime::registry::dns

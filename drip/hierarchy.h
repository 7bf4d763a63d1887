#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "drip/det.h"

// Who may endorse whom, and where that puts a DET in DNS (RFC 9886).
namespace dime::drip {

// Like "16000-1": the RAA's number, then the HDA's.
std::string LabelOf(HierarchyId id);
absl::StatusOr<HierarchyId> ParseLabel(std::string_view label);

enum class Tier : uint8_t { kApex, kRaa, kHda };

// RAAs 0 to 3 are the apex's. HDAs 0, 4096, 8192 and 12288 are their RAA's. An aircraft's DET
// looks like its HDA's, so it has that tier too.
Tier TierOf(HierarchyId id);
std::string_view TierName(Tier tier);

enum class Scope : uint8_t {
  kOutside,    // Sideways, upward or past a tier.
  kOwn,        // Within the issuer's own numbers. Makes nobody an authority.
  kTierBelow,  // Apex to RAA, or RAA to one of its HDAs.
};
Scope ScopeOf(HierarchyId issuer, HierarchyId subject);

// A place in the reverse tree is written as the leading hex digits of the DETs below it.
inline constexpr std::string_view kApexPrefix = "2001003";
size_t ZonePrefixDigits(Tier tier);
// The zones that an authority runs: one, or four for an RAA, which borrows two HDA bits.
std::vector<std::string> ZonePrefixes(HierarchyId id);

// The absolute name under ip6.arpa.
std::string DnsNameOf(std::string_view prefix);
inline std::string DnsNameOf(const Det& det) { return DnsNameOf(det.ToHex()); }
// The inverse, in lower case. Empty for a name that is not at or below the apex zone.
std::optional<std::string> PrefixOfDnsName(std::string_view name);

}  // namespace dime::drip

#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "drip/det.h"

// Who may endorse whom, and where that puts a DET in DNS (RFC 9886).
namespace dime::drip {

// Returns a label like "16000-1", which is the RAA's number and then the HDA's.
std::string LabelOf(HierarchyId id);
absl::StatusOr<HierarchyId> ParseLabel(std::string_view label);

// RAA numbers, both ends included.
struct RaaRange {
  uint16_t first = 0;
  uint16_t last = 0;
  bool operator==(const RaaRange&) const = default;
};
using RaaRanges = std::vector<RaaRange>;
inline bool Contains(const RaaRanges& ranges, uint16_t raa) {
  return std::ranges::any_of(
      ranges, [&](const RaaRange& range) { return range.first <= raa && raa <= range.last; });
}

enum class Tier : uint8_t { kApex, kRaa, kHda };

// Returns the tier that these numbers belong to. RAA numbers 0 to 3 mean the apex. HDA numbers 0,
// 4096, 8192 and 12288 mean the RAA itself. An aircraft's DET has its HDA's numbers, and so that
// tier too.
Tier TierOf(HierarchyId id);
std::string_view TierName(Tier tier);

// A scope says where an endorsement's subject lies, as seen from its issuer.
enum class Scope : uint8_t {
  kOutside,    // Sideways, upward or past a tier.
  kOwn,        // Within the issuer's own numbers. Makes nobody an authority.
  kTierBelow,  // Apex to RAA, or RAA to one of its HDAs.
};
Scope ScopeOf(HierarchyId issuer, HierarchyId subject);

// A place in the reverse tree is written as the leading hex digits of the DETs below it.
inline constexpr std::string_view kApexPrefix = "2001003";
size_t ZonePrefixDigits(Tier tier);
// Returns the prefixes of the zones that an authority runs. An RAA has four, because its 14 bits do
// not end on a hex digit. Any other authority has one.
std::vector<std::string> ZonePrefixes(HierarchyId id);
// A country's four RAAs may be delegated together, as one /40 above their zones (RFC 9886 6.2.1.4).
inline constexpr size_t kCountryZoneDigits = 10;
// Returns the prefix of that zone, or nothing for any authority but a country's RAA.
std::optional<std::string> CountryZonePrefix(HierarchyId id);
// Whether a zone can have a prefix of so many digits.
bool IsZonePrefixSize(size_t digits);

// Returns the absolute name under ip6.arpa of a prefix or a DET.
std::string DnsNameOf(std::string_view prefix);
inline std::string DnsNameOf(const Det& det) { return DnsNameOf(det.ToHex()); }
// Returns the prefix of a name in lower case, or nothing if the name is not at or below the apex
// zone.
std::optional<std::string> PrefixOfDnsName(std::string_view name);

}  // namespace dime::drip

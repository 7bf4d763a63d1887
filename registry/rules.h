#pragma once

#include <optional>
#include <string>

#include "drip/hierarchy.h"
#include "drip/records.h"
#include "registry/model.h"

// What the registry will and will not issue. Errors name the request's field.
namespace dime::registry {

inline constexpr size_t kMaxTextSize = 200;
inline constexpr size_t kMaxNameServers = 8;

// The API's resource names, which the audit log uses too.
inline std::string NameOf(drip::HierarchyId id) { return Cat("authorities/", LabelOf(id)); }
inline std::string NameOf(const drip::Det& det) { return Cat("registrations/", det.ToHex()); }
// Each field after its length and a colon, so that no two lists give the same text.
std::string Framed(const std::vector<std::string>& fields);

absl::Status CheckAuthorityNumbers(drip::HierarchyId id);
// Empty for the apex.
std::optional<drip::HierarchyId> ParentOf(drip::HierarchyId id);
// Returns the narrowest authority that holds the whole scope, whose auditors should see what is
// done in it.
std::optional<drip::HierarchyId> AuthorityOver(const Scope& scope);
uint32_t EntityTypeOf(drip::Tier tier);
inline bool IsIssuingKey(const Entity& entity) {
  return entity.entity_type == EntityTypeOf(drip::TierOf(entity.identity.det.hierarchy()));
}

// What is left empty gets a default.
struct RequestedValidity {
  std::optional<Time> not_before;
  std::optional<Time> not_after;
  std::optional<Duration> life;
};
Duration DefaultLife(drip::Tier tier);
inline constexpr Duration kDefaultRegistrationLife = 365 * 24h;
// A child never outlives its parent. `parent` is null for a root.
absl::StatusOr<drip::Validity> GrantValidity(const RequestedValidity& requested,
                                             Duration default_life, const Entity* parent, Time now);

// An observer's clock may be behind ours.
inline constexpr Duration kBackdating = 5min;
inline constexpr Duration kLongestSession = 7 * 24h;

// Whether two serial numbers or IDs are the same, apart from their letter case and spaces.
bool IsSameId(std::string_view a, std::string_view b);
absl::Status CheckText(std::string_view text);
absl::Status CheckUri(std::string_view uri);
// Returns the URI of `path` under an authority's base, or nothing if it has no base.
inline std::string UriUnder(const std::string& base, const std::string& path) {
  return base.empty() ? "" : Cat(base, base.ends_with('/') ? "" : "/", path);
}
// In lower case, with its final dot.
absl::StatusOr<std::string> CanonicalHostName(std::string_view name);
// With its name servers made canonical.
absl::StatusOr<Profile> CheckedProfile(Profile profile);

// For the audit log: all that decides where DNS and RDAP lead.
std::string Described(const Profile& profile, const std::vector<Zone>& zones);

// Returns each run of hex digits for which a piece of a DET may stand, as RegistrationFilter takes
// them.
absl::StatusOr<std::vector<std::string>> HexFormsOfDetPart(std::string_view text);

absl::Status CheckRegistrantType(uint32_t entity_type);
// Whether this kind of entity sends Remote ID, and so has a BRID record.
bool Broadcasts(uint32_t entity_type);
absl::Status CheckBroadcast(const drip::BridRecord& broadcast);
absl::Status CheckPrivateDetails(const PrivateDetails& details);

// Whether it is a number in the form 1.5965E+19, as a spreadsheet shows one that is too long.
bool IsRoundedNumber(const std::string& text);

}  // namespace dime::registry

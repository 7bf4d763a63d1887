#pragma once

#include <optional>
#include <string>

#include "drip/hierarchy.h"
#include "registry/model.h"

// What the registry will and will not issue. Errors name the request's field.
namespace dime::registry {

inline constexpr size_t kMaxTextSize = 200;
inline constexpr size_t kMaxNameServers = 8;

// Like "16000-1": the RAA's number, then the HDA's.
std::string LabelOf(drip::HierarchyId id);
absl::StatusOr<drip::HierarchyId> ParseLabel(std::string_view label);

absl::Status CheckAuthorityNumbers(drip::HierarchyId id);
// Empty for the apex.
std::optional<drip::HierarchyId> ParentOf(drip::HierarchyId id);
uint32_t EntityTypeOf(drip::Tier tier);

// What is left empty gets a default.
struct RequestedValidity {
  std::optional<Time> not_before;
  std::optional<Time> not_after;
};
Duration DefaultLife(drip::Tier tier);
inline constexpr Duration kDefaultRegistrationLife = 365 * 24h;
// A child never outlives its parent. `parent` is null for a root.
absl::StatusOr<drip::Validity> GrantValidity(const RequestedValidity& requested,
                                             Duration default_life, const Entity* parent, Time now);

absl::Status CheckText(std::string_view text);
absl::Status CheckUri(std::string_view uri);
// In lower case, with its final dot.
absl::StatusOr<std::string> CanonicalHostName(std::string_view name);

}  // namespace dime::registry

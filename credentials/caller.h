#pragma once

#include <optional>
#include <string>
#include <vector>

#include "drip/hierarchy.h"
#include "drip/time.h"

namespace dime {

inline constexpr std::string_view kDefaultTenant = "default";

enum Role : uint8_t {
  kAdmin = 1,
  kReceiver = 2,
  kObserver = 4,
  kRegistrar = 8,
  kAuditor = 16,
  kPublicSafety = 32,
  kApp = 64,
  kSiteAdmin = 128
};
using Roles = uint16_t;
inline constexpr Roles kRegistryRoles = kAdmin | kRegistrar | kAuditor | kPublicSafety;
inline constexpr Roles kVerifierRoles = kReceiver | kObserver | kApp | kSiteAdmin;
inline constexpr uint32_t kMaxRateLimit = 1'000'000;
absl::StatusOr<Role> ParseRole(std::string_view name);
// Leaves out a name that is no role.
Roles RolesNamed(const std::vector<std::string>& names);
std::vector<std::string_view> RoleNames(Roles roles);

// Whoever holds one credential.
struct Caller {
  std::string name;
  Roles roles = 0;
  std::string tenant = std::string(kDefaultTenant);
  // The names that it may speak under, beside its own. One that ends in '*' stands for all that
  // begin so.
  std::vector<std::string> receivers;
  std::optional<Time> expire_time;
  // The scope counts at a registry, and an empty one is all of it.
  std::vector<drip::HierarchyId> scope;
  uint32_t rate_limit = 0;  // 0 means the server's default.
  // A person whom several grants match has each grant's roles only within that grant's scope. If
  // this is not empty, it stands in place of `scope`.
  std::vector<std::pair<Roles, std::vector<drip::HierarchyId>>> scopes_by_role;

  // These are set for an identity provider's token. The fingerprint is of what the provider signed,
  // since a signature can be written in more than one way.
  drip::Bytes token_fingerprint;
  Time token_expire_time;

  // Whether it has no role at a verifier but that of an app.
  bool IsOnlyApp() const { return (roles & kVerifierRoles) == kApp; }
  bool MaySpeakAs(std::string_view receiver) const;
  // Returns where it has any of these roles. It must have one of them.
  std::vector<drip::HierarchyId> ScopeAs(Roles wanted) const;
};

}  // namespace dime

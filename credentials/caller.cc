#include "credentials/caller.h"

#include <absl/strings/match.h>

namespace dime {
namespace {

constexpr std::array<std::pair<Role, std::string_view>, 8> kRoleNames = {
    {{kAdmin, "admin"},
     {kReceiver, "receiver"},
     {kObserver, "observer"},
     {kApp, "app"},
     {kSiteAdmin, "site_admin"},
     {kRegistrar, "registrar"},
     {kAuditor, "auditor"},
     {kPublicSafety, "public_safety"}}};

}  // namespace

absl::StatusOr<Role> ParseRole(std::string_view name) {
  for (const auto& [role, known] : kRoleNames) {
    if (absl::EqualsIgnoreCase(AbslView(name), AbslView(known))) return role;
  }
  return Invalid(
      "'", drip::Escaped(name),
      "' is not admin, registrar, auditor, public_safety, receiver, observer, app or site_admin");
}

Roles RolesNamed(const std::vector<std::string>& names) {
  Roles roles = 0;
  for (const std::string& name : names) roles |= ParseRole(name).value_or(Role{});
  return roles;
}

std::vector<std::string_view> RoleNames(Roles roles) {
  std::vector<std::string_view> names;
  for (const auto& [role, name] : kRoleNames) {
    if ((roles & role) != 0) names.push_back(name);
  }
  return names;
}

bool Caller::MaySpeakAs(std::string_view receiver) const {
  return receiver == name ||
         std::any_of(receivers.begin(), receivers.end(), [&](std::string_view allowed) {
           return allowed.ends_with('*')
                      ? receiver.starts_with(allowed.substr(0, allowed.size() - 1))
                      : receiver == allowed;
         });
}

std::vector<drip::HierarchyId> Caller::ScopeAs(Roles wanted) const {
  if (scopes_by_role.empty()) return scope;
  std::vector<drip::HierarchyId> joined;
  for (const auto& [held, ids] : scopes_by_role) {
    if ((held & wanted) == 0) continue;
    if (ids.empty()) return {};
    for (const drip::HierarchyId id : ids) {
      if (std::ranges::find(joined, id) == joined.end()) joined.push_back(id);
    }
  }
  return joined;
}

}  // namespace dime

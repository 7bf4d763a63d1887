#include "credentials/credential_keys.h"

#include "drip/frame.h"

namespace dime {
namespace {

absl::StatusOr<std::vector<drip::HierarchyId>> ScopeIn(const toml::node& node) {
  DIME_ASSIGN_OR_RETURN(const std::vector<std::string> labels, NamesIn(node));
  if (labels.empty()) return Invalid("it is empty; leave it out to cover all");
  std::vector<drip::HierarchyId> scope;
  for (const std::string& label : labels) {
    DIME_ASSIGN_OR_RETURN(scope.emplace_back(), drip::ParseLabel(label));
  }
  return scope;
}

}  // namespace

absl::StatusOr<std::string> NameIn(const toml::node& node) {
  DIME_ASSIGN_OR_RETURN(std::string name, TextIn(node));
  DIME_RETURN_IF_ERROR(drip::CheckReceiverName(name));
  return name;
}

absl::StatusOr<std::vector<std::string>> NamesIn(const toml::node& node) {
  if (!node.is_array()) return Invalid("not a list of strings");
  std::vector<std::string> names;
  for (const toml::node& item : *node.as_array()) {
    DIME_ASSIGN_OR_RETURN(names.emplace_back(), NameIn(item));
  }
  return names;
}

absl::Status ReadRight(std::string_view key, const toml::node& node, Caller& caller) {
  if (key == "tenant") {
    DIME_ASSIGN_OR_RETURN(caller.tenant, NameIn(node));
  } else if (key == "receivers") {
    DIME_ASSIGN_OR_RETURN(caller.receivers, NamesIn(node));
  } else if (key == "roles") {
    DIME_ASSIGN_OR_RETURN(const std::vector<std::string> names, NamesIn(node));
    for (const std::string& name : names) {
      DIME_ASSIGN_OR_RETURN(const Role role, ParseRole(name));
      caller.roles |= role;
    }
  } else if (key == "scope") {
    DIME_ASSIGN_OR_RETURN(caller.scope, ScopeIn(node));
  } else if (key == "rate_limit") {
    caller.rate_limit = node.value_or(uint32_t{0});
    if (caller.rate_limit == 0 || caller.rate_limit > kMaxRateLimit)
      return Invalid("not a number from 1 to ", kMaxRateLimit);
  } else {
    return Invalid("unknown key");
  }
  return absl::OkStatus();
}

}  // namespace dime

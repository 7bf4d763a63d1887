#pragma once

#include "registry/audited_transaction.h"

namespace dime::registry {

struct CheckResult {
  enum class Severity : uint8_t { kOk, kWarning, kFault };

  std::string topic;
  Severity severity = Severity::kOk;
  std::string message;
  std::string remedy;
  std::string registrations;  // The API's word for those that it counts, if any.
  std::optional<drip::HierarchyId> authority;
};

inline constexpr Duration kSoonForRegistrations = 14 * 24h;
inline constexpr Duration kSoonForTokens = 14 * 24h;
// Sooner than this, new registrations are being cut short.
inline constexpr Duration kSoonForAuthorities = 90 * 24h;

// What the server can tell of itself, within the caller's scope. DNS is best checked from outside.
absl::StatusOr<std::vector<CheckResult>> CheckInstallation(AuditedTransaction& transaction);

}  // namespace dime::registry

#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "drip/hash.h"
#include "drip/hierarchy.h"
#include "drip/time.h"

namespace dime::services {

inline constexpr size_t kMaxCredentials = 10'000;
inline constexpr size_t kMaxTenants = 256;
inline constexpr std::string_view kDefaultTenant = "default";

enum Role : uint8_t {
  kAdmin = 1,
  kReceiver = 2,
  kObserver = 4,
  kRegistrar = 8,
  kAuditor = 16,
  kPublicSafety = 32
};
using Roles = uint8_t;
inline constexpr Roles kRegistryRoles = kAdmin | kRegistrar | kAuditor | kPublicSafety;
inline constexpr uint32_t kMaxRateLimit = 1'000'000;
absl::StatusOr<Role> ParseRole(std::string_view name);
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

  bool MaySpeakAs(std::string_view receiver) const;
};

// What a client has shown.
struct Proof {
  std::string token;
  // The subject alternative names of a certificate that TLS has verified, or else its CN.
  std::vector<std::string> certificate_names;
};

// The credentials file. It holds hashes of tokens, never tokens. docs/access.md has its format.
class Credentials {
 public:
  static absl::StatusOr<Credentials> Parse(std::string_view toml);
  // A token, if there is one, decides alone. Null for an unknown proof.
  std::shared_ptr<const Caller> Find(const Proof& proof) const;
  // Counts those that work at `now`, and end before then.
  size_t CountEnding(Time now, Time before) const;

 private:
  std::map<drip::Hash256, std::shared_ptr<const Caller>> by_token_hash_;
  std::map<std::string, std::shared_ptr<const Caller>> by_certificate_name_;
};

std::string NewToken();
// An entry of the credentials file.
std::string FormatCredential(const Caller& caller, std::string_view token);

}  // namespace dime::services

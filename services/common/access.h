#pragma once

#include <functional>
#include <memory>

#include "base/mutex.h"
#include "base/rate_limiter.h"
#include "base/system_clock.h"
#include "credentials/credentials.h"
#include "services/common/method_rules.h"

namespace dime::services {

inline constexpr size_t kDefaultRateLimit = 1000;
inline constexpr size_t kDefaultRateLimitOfApp = 10;

// Checks the tokens of identity providers. services/oidc implements it, so that only the servers
// link its libraries.
class TokenIssuers {
 public:
  virtual ~TokenIssuers() = default;
  // On failure, the old ones stay in force.
  virtual absl::Status Configure(const std::vector<Issuer>& issuers) = 0;
  // Returns null if the token is not a JWT, or if no issuer is configured.
  virtual absl::StatusOr<std::shared_ptr<const Caller>> Identify(
      const std::string& token) const = 0;
};

// Decides who gets in. It is safe to share between threads.
class Gate {
 public:
  // `default_rate` is the calls a second of a credential that has no rate_limit of its own.
  // `issuers` may be null, and must otherwise outlive this.
  explicit Gate(const Clock& clock, size_t default_rate = kDefaultRateLimit,
                TokenIssuers* issuers = nullptr)
      : clock_(clock), default_rate_(default_rate), issuers_(issuers) {}

  // Takes the text of a credentials file. On failure, the old ones stay in force.
  absl::Status Load(std::string_view text);
  // Sets the gauge of the credentials that end soon.
  void MeasureExpiry() const;
  // Checks the caller's role and rate. A `cost` of 0 leaves the call uncounted.
  absl::StatusOr<std::shared_ptr<const Caller>> Admit(const Proof& proof, std::string_view method,
                                                      int cost = 1) const;
  // Waits until the caller may send another batch of a stream. Batches have ten times the rate of
  // calls, and are slowed rather than refused, because a refusal would end the stream.
  void PaceBatch(const Caller& caller) const;
  // Null for a token that it does not know either.
  using FindToken =
      std::function<absl::StatusOr<std::shared_ptr<const Caller>>(const std::string&)>;
  // Whoever it is, whatever their roles. `elsewhere` is asked about tokens that are neither in the
  // file nor an issuer's.
  absl::StatusOr<std::shared_ptr<const Caller>> Identify(const Proof& proof,
                                                         const FindToken& elsewhere = {}) const;
  // Streams ask again as they go, so that a withdrawn or moved credential ends them.
  absl::StatusOr<std::shared_ptr<const Caller>> Readmit(const Proof& proof, std::string_view method,
                                                        const Caller& before) const;

 private:
  absl::StatusOr<std::shared_ptr<const Caller>> Authorise(const Proof& proof,
                                                          std::string_view method) const;
  size_t RateOf(const Caller& caller) const {
    if (caller.rate_limit != 0) return caller.rate_limit;
    const bool is_app = caller.IsOnlyApp() && (caller.roles & kRegistryRoles) == 0;
    return is_app ? std::min(default_rate_, kDefaultRateLimitOfApp) : default_rate_;
  }

  const Clock& clock_;
  const size_t default_rate_;
  TokenIssuers* const issuers_;
  const SteadyClock steady_clock_{};
  mutable RateLimiter rates_{steady_clock_};
  mutable Mutex mutex_;
  Credentials credentials_ ABSL_GUARDED_BY(mutex_);
};

// From the value of an Authorization header. Empty if it is of another scheme.
std::string BearerToken(std::string_view authorization);

}  // namespace dime::services

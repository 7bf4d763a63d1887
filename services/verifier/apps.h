#pragma once

#include <absl/container/flat_hash_map.h>

#include <map>
#include <memory>

#include "base/rate_limiter.h"
#include "base/system_clock.h"
#include "credentials/caller.h"
#include "drip/frame.h"

// Callers with the role `app`. To the partitions, NATS and all quotas, a tenant's apps together are
// a tenant of their own, so they can take nothing from its fixed receivers and observers.
namespace dime::services {

inline constexpr size_t kMaxFramesOfApp = 500;  // This many a second.

// No other tenant has this name, since a tenant's name cannot hold a tab.
inline std::string AppsOf(const std::string& tenant) { return tenant + "\tapps"; }
inline bool IsOfApps(const std::string& tenant) { return tenant.ends_with(AppsOf("")); }
// Returns the name that an app's frames get. It does not show who the caller is, and no app can
// take another's.
std::string ReceiverNameOfApp(const Caller& caller);

// Holds each app to a small part of what all may take. It is safe to share between threads.
class AppShares {
 public:
  // An app has only a few streams and chain checks open at once. The place is given back when the
  // result is destroyed, which must be before this is.
  absl::StatusOr<std::shared_ptr<void>> TakePlace(const Caller& caller);
  absl::Status SpendFrames(const Caller& caller, int count);
  // An app may have only so many senders, so that it cannot bury the others under made-up ones.
  absl::Status NoteSender(const Caller& caller, drip::Address address);

 private:
  const SteadyClock clock_{};
  RateLimiter frames_{clock_};
  Mutex mutex_;
  std::map<std::string, size_t> open_ ABSL_GUARDED_BY(mutex_);
  // It has when each app last sent each of its addresses.
  std::map<std::string, absl::flat_hash_map<drip::Address, Time>> senders_ ABSL_GUARDED_BY(mutex_);
  Time senders_pruned_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dime::services

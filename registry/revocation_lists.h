#pragma once

#include <map>

#include "base/mutex.h"
#include "registry/audited_transaction.h"

namespace dime::registry {

// Returns where the list of an issuing key is, under its authority's URI. Empty without a URI.
std::string RevocationListUri(const std::string& base, const drip::Det& issuer);

// `name` is the DET of an issuing key, or RAA-HDA for that authority's current one.
absl::StatusOr<Entity> IssuingKeyNamed(database::Transaction& sql, std::string_view name);
// It is the same for a registered DET as for an unknown one, since anyone may ask.
inline absl::Status NoSuchKey() { return absl::NotFoundError("no issuing key here has this name"); }

// The X.509 revocation list of each issuing key here. A list is signed again only when it may have
// changed, on any replica, or is an hour old. It is safe to share between threads.
class RevocationLists {
 public:
  static constexpr size_t kMaxEntries = 100'000;

  explicit RevocationLists(const Installation& installation) : installation_(installation) {}

  // Returns the list of the key with this name, in DER.
  absl::StatusOr<std::string> Get(std::string_view name);

 private:
  struct Cached {
    // It is held while the list is made, so that requests for it wait rather than each make one.
    Mutex mutex;
    SignerPtr key ABSL_GUARDED_BY(mutex);
    absl::StatusOr<std::string> der ABSL_GUARDED_BY(mutex);
    Time time ABSL_GUARDED_BY(mutex) = kEarliestTime;
    int64_t audit_sequence ABSL_GUARDED_BY(mutex) = 0;
  };

  Cached& CacheOf(const drip::Det& issuer);
  absl::Status Refresh(database::Transaction& sql, const drip::Det& issuer, Cached& cached) const
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(cached.mutex);

  const Installation& installation_;
  Mutex mutex_;
  std::map<drip::Det, Cached> cache_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dime::registry

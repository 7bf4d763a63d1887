#pragma once

#include <absl/container/flat_hash_map.h>

#include <list>
#include <vector>

#include "base/mutex.h"
#include "verifier/keys/shared_cache.h"

namespace dime::verifier {

// The updates of all airspaces among which one tenant's senders are split. Cached Links are not
// trusted: each partition verifies them itself. It is safe to share between threads.
class CrossPartitionCache final : public SharedCache {
 public:
  explicit CrossPartitionCache(size_t max_dets) : max_dets_(max_dets) {}

  void Add(const PartitionUpdate& update, Time now);
  std::vector<drip::Endorsement> LinksTo(const drip::Det& det) const override;
  std::optional<PartitionUpdate::Standing> DenialOf(const drip::Det& det) const override;
  bool IsProvedByAnother(const drip::Det& det, drip::Address address, Time now) const override;

 private:
  struct Entry {
    std::vector<drip::Endorsement> links;
    std::vector<std::pair<drip::Address, Time>> proofs;
    std::optional<PartitionUpdate::Standing> standing;
    std::list<drip::Det>::iterator place;
  };

  Entry& Touch(const drip::Det& det) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const size_t max_dets_;
  mutable Mutex mutex_;
  absl::flat_hash_map<drip::Det, Entry> entries_ ABSL_GUARDED_BY(mutex_);
  std::list<drip::Det> order_ ABSL_GUARDED_BY(mutex_);  // The longest untold first.
};

}  // namespace dime::verifier

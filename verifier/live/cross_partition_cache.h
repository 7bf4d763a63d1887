#pragma once

#include <absl/container/flat_hash_map.h>

#include <list>
#include <vector>

#include "base/mutex.h"
#include "drip/recording.h"

namespace dime::verifier {

// What is still in use is sent again this often, so that a new replica needs only recent updates.
inline constexpr Duration kRetellAfter = 2min;

// What one airspace has learned that bears on the senders of others.
struct PartitionUpdate {
  struct Proof {
    drip::Det det;
    drip::Address address;
    bool holds;
  };

  // A standing is what validated DNS has said of a DET that an anchor reaches.
  struct Standing {
    drip::Det det;
    Time checked;
    std::optional<Time> denied_since;  // Empty once it is registered again.
    size_t zone_digits = 0;
    Time current_until;  // As in a Denial.
  };

  // Only the Links of an authority that an anchor reaches are shared, so that a forger can add
  // none.
  std::vector<drip::Endorsement> links;
  std::vector<Proof> proofs;
  // Denials are shared because a revoked aircraft could otherwise become Verified by changing its
  // address while DNS is down.
  std::vector<Standing> standings;

  bool empty() const { return links.empty() && proofs.empty() && standings.empty(); }
};

// The updates of all airspaces among which one tenant's senders are split. Cached Links are not
// trusted: each partition verifies them itself. It is safe to share between threads.
class CrossPartitionCache {
 public:
  explicit CrossPartitionCache(size_t max_dets) : max_dets_(max_dets) {}

  void Add(const PartitionUpdate& update, Time now);
  std::vector<drip::Endorsement> LinksTo(const drip::Det& det) const;
  std::optional<PartitionUpdate::Standing> DenialOf(const drip::Det& det) const;
  bool IsProvedByAnother(const drip::Det& det, drip::Address address, Time now) const;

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

#pragma once

#include "base/mutex.h"
#include "dime/cluster/v1/cluster.pb.h"
#include "drip/frame.h"
#include "site/site.h"

namespace dime::services {

// Tests every position that one tenant's senders claim against its zones. Targets would not do:
// they skip positions that come close together, and show only the signed ones of an aircraft's
// address. It is safe to share between threads.
class ZoneClaims {
 public:
  void Note(const site::Site& site, std::span<const drip::Frame> frames, Time now);
  // Moves the recent ones into an answer.
  void Take(Time now, cluster::v1::Answer& out);

 private:
  struct Last {
    site::Fix fix;
    Time time;
  };

  void NotePosition(const site::Site& site, const drip::Frame& frame,
                    const drip::Location& location) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  Mutex mutex_;
  absl::flat_hash_map<drip::Address, Last> last_ ABSL_GUARDED_BY(mutex_);
  Time pruned_ ABSL_GUARDED_BY(mutex_);
  // It has one claim of each address to each zone, by the zone's name.
  absl::flat_hash_map<std::pair<drip::Address, std::string>, Last> claims_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dime::services

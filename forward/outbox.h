#pragma once

#include <condition_variable>
#include <map>
#include <set>
#include <vector>

#include "base/mutex.h"
#include "forward/target.h"

namespace dime::forward {

// The latest change of each target, on its way to one destination. A target is sent at most once a
// second, and at once when its state changes. It is safe to share between threads.
class Outbox {
 public:
  Outbox(size_t capacity, const Clock& clock) : capacity_(capacity), clock_(clock) {}

  // When it is full, a proven aircraft takes the place of an address, which anyone can make up.
  // The address is then removed at the destination, since its changes can no longer be sent.
  void Put(const Change& change);
  // Returns the next change that is due, if one is within `patience`. A stale verdict never is.
  std::optional<Change> Take(Duration patience);
  // Makes every target due, for a new connection.
  void Rewind();
  uint64_t dropped() const;

 private:
  using Steady = std::chrono::steady_clock;
  struct Slot {
    Change change;
    std::optional<Steady::time_point> due;
    std::optional<Steady::time_point> last_sent;
  };
  using Slots = std::map<std::string, Slot>;

  // Returns whether there is room for `target`, after making some if it can.
  bool MakeRoomFor(const Target& target) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Schedule(Slots::iterator slot, Steady::time_point due) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Erase(Slots::iterator slot) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const size_t capacity_;
  const Clock& clock_;
  mutable Mutex mutex_;
  std::condition_variable scheduled_;
  Slots slots_ ABSL_GUARDED_BY(mutex_);
  std::set<std::pair<Steady::time_point, std::string>> schedule_ ABSL_GUARDED_BY(mutex_);
  // These removals go first. Each had a slot and has been sent, so the capacity bounds them too.
  std::vector<Change> displaced_ ABSL_GUARDED_BY(mutex_);
  Steady::time_point next_sweep_ ABSL_GUARDED_BY(mutex_);
  uint64_t dropped_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace dime::forward

#pragma once

#include <condition_variable>
#include <deque>
#include <vector>

#include "base/mutex.h"
#include "drip/frame.h"

namespace dime::receiver {

// Frames on their way to a verifier. Those that have waited too long, or came with an old time, are
// kept apart: they must go as a recording, never as live traffic. It is safe to share between
// threads.
class Spool {
 public:
  // Half of what a verifier allows by default, which leaves room for the way and for clocks.
  static constexpr Duration kLiveAge = 5s;

  Spool(size_t capacity, const Clock& clock) : capacity_(capacity), clock_(clock) {}

  // When it is full, this waits if it is draining, and otherwise drops the oldest frame.
  void Add(drip::Frame frame);
  void SetDraining(bool draining);

  std::vector<drip::Frame> TakeLive(size_t limit);
  void PutBack(std::vector<drip::Frame> live);
  // Unless `at_once`, it is empty while more old frames are likely to follow, since a message that
  // is split between two recordings is lost.
  std::vector<drip::Frame> TakeOld(size_t limit, bool at_once);
  void PutOld(std::vector<drip::Frame> frames);
  std::vector<drip::Frame> TakeAll();

  bool HasLive() const;
  size_t size() const;
  uint64_t dropped() const;

 private:
  void AddOld(drip::Frame frame, Time now) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  std::vector<drip::Frame> TakeFrom(std::deque<drip::Frame>& frames, size_t limit)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void DropExcess() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const size_t capacity_;
  const Clock& clock_;
  mutable Mutex mutex_;
  std::condition_variable has_room_;
  std::deque<drip::Frame> live_ ABSL_GUARDED_BY(mutex_);
  std::deque<drip::Frame> old_ ABSL_GUARDED_BY(mutex_);
  Time first_old_added_ ABSL_GUARDED_BY(mutex_);
  Time last_old_added_ ABSL_GUARDED_BY(mutex_);
  bool draining_ ABSL_GUARDED_BY(mutex_) = true;
  uint64_t dropped_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace dime::receiver

#pragma once

#include <condition_variable>
#include <optional>
#include <stop_token>

#include "base/mutex.h"
#include "dime/v1/site.pb.h"

namespace dime::forward {

// Hands one alert at a time to a destination's thread. The verifier keeps the rest, so none is
// dropped for want of room.
class AlertSlot {
 public:
  // Waits until the destination is done with it. The result is false if `stop` came first.
  bool Deliver(v1::Alert alert, const std::stop_token& stop) {
    MutexLock lock(mutex_);
    alert_ = std::move(alert);
    return done_.wait(lock, stop, [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return !alert_; });
  }

  // These two are for the destination. An alert stays until it is done.
  std::optional<v1::Alert> Peek() const {
    const MutexLock lock(mutex_);
    return alert_;
  }
  void Done() {
    const MutexLock lock(mutex_);
    alert_.reset();
    done_.notify_one();
  }

 private:
  mutable Mutex mutex_;
  std::condition_variable_any done_;
  std::optional<v1::Alert> alert_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dime::forward

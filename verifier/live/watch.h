#pragma once

#include "verifier/live/live_airspace.h"

namespace dime::verifier {

// Follows the senders that match a filter. Ingest only marks addresses as changed, and the watcher
// judges them when it gets round to it. So a slow one holds at most a mark for each sender, and
// stalls nobody. For one thread.
class Watch {
 public:
  // An update has at most this many proven senders, and as many others.
  static constexpr size_t kMaxPerLane = 128;

  struct Update {
    std::vector<Verdict> senders;
    std::vector<drip::Address> removed;
    bool caught_up = false;  // Every sender of the start has been reported.
    // When to ask again. If it is empty, `notify` will be called.
    std::optional<Duration> next_in;
  };

  // `live` must outlive this. A sender is reported at most once in `min_interval`. `notify` is
  // called while ingest waits.
  Watch(LiveAirspace& live, SenderQuery query, Duration min_interval, std::function<void()> notify);
  Watch(const Watch&) = delete;
  Watch& operator=(const Watch&) = delete;
  ~Watch();

  // The update may be empty.
  Update Next();
  // Whether it has reported this sender, and not its removal.
  bool Shows(drip::Address address) const { return shown_.contains(address); }

 private:
  friend class LiveAirspace;
  using Steady = std::chrono::steady_clock;
  struct Lane {
    absl::flat_hash_set<drip::Address> changed;
    std::vector<drip::Address> round;  // What is left of those last taken from `changed`.
    bool first_round = true;
  };

  void Note(drip::Address address, Airspace::Change change);
  void Report(drip::Address address, Update& update) ABSL_EXCLUSIVE_LOCKS_REQUIRED(live_.mutex_);

  LiveAirspace& live_;
  const SenderQuery query_;
  const Duration min_interval_;
  const std::function<void()> notify_;
  // The airspace's mutex guards all that follows. It calls Note while it holds that.
  bool awaits_change_ = false;
  // Proven senders have a lane of their own, so that a flood does not delay their changes.
  Lane proven_;
  Lane others_;
  absl::flat_hash_set<drip::Address> shown_;
  Steady::time_point next_round_;
};

}  // namespace dime::verifier

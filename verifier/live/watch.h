#pragma once

#include "verifier/live/sector.h"

namespace dime::verifier {

// Follows the senders that match a filter. Ingest only marks addresses as changed, and the watcher
// judges them when it gets round to it. So a slow one holds at most a mark for each sender, and
// stalls nobody. For one thread.
class Watch {
 public:
  struct Update {
    std::vector<Verdict> senders;
    std::vector<drip::Address> removed;
    bool caught_up = false;  // Every sender of the start has been reported.
    // When to ask again. If it is empty, the bell will ring.
    std::optional<Duration> next_in;
  };

  // `sector` must outlive this. A sender is reported at most once in `min_interval`. `bell` is
  // called while ingest waits.
  Watch(Sector& sector, SenderQuery query, Duration min_interval, std::function<void()> bell);
  Watch(const Watch&) = delete;
  Watch& operator=(const Watch&) = delete;
  ~Watch();

  // The update may be empty.
  Update Next();

 private:
  friend class Sector;
  using Steady = std::chrono::steady_clock;
  struct Lane {
    absl::flat_hash_set<drip::Address> changed;
    std::vector<drip::Address> round;  // What is left of those last taken from `changed`.
    bool first_round = true;
  };

  void Note(drip::Address address, Airspace::Change change);
  void Report(drip::Address address, Update& update);

  Sector& sector_;
  const SenderQuery query_;
  const Duration min_interval_;
  const std::function<void()> bell_;
  bool bell_is_armed_ = false;
  // Proven senders have a lane of their own, so that a flood does not delay news of them.
  Lane proven_;
  Lane others_;
  absl::flat_hash_set<drip::Address> shown_;
  Steady::time_point next_round_;
};

}  // namespace dime::verifier

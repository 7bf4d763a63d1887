#pragma once

#include <thread>

#include "base/mutex.h"
#include "receiver/live/feed.h"

namespace dime::receiver {

// What a report of class TPV says (gpsd_json(5)). Without a fix, it says nothing.
struct GpsdReport {
  std::optional<Time> time;
  drip::Location location;  // Its time is left out.
  // The position is from dead reckoning, was typed in, or is simulated.
  bool is_unmeasured = false;
  // The receiver never tells the date, as one that sends only GGA. So gpsd gives no time at all.
  bool is_undated = false;
};

// Passes on the reports of gpsd's best receiver until the feed stops, and reconnects by itself.
void FollowGpsd(const std::string& host, uint16_t port, const Feed& feed,
                const std::function<void(const GpsdReport&)>& take);

// Follows the position that gpsd reports, on a thread of its own, and reconnects by itself.
class GpsdWatch {
 public:
  // A receiver that moves must not vouch for a place that it has left.
  static constexpr Duration kFixLife = 10s;

  GpsdWatch(std::string host, uint16_t port, const Clock& clock,
            std::function<void(std::string_view)> complain);

  // Returns the latest position, if it was reported within kFixLife of `time`.
  std::optional<drip::Position> PositionAt(Time time) const;

 private:
  void Note(std::optional<drip::Position> position);

  const std::string host_;
  const uint16_t port_;
  const Clock& clock_;
  const std::function<void(std::string_view)> complain_;
  mutable Mutex mutex_;
  std::optional<drip::Position> position_ ABSL_GUARDED_BY(mutex_);
  Time reported_ ABSL_GUARDED_BY(mutex_);
  std::jthread thread_;
};

}  // namespace dime::receiver

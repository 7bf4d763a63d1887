#pragma once

#include "drip/messages.h"

namespace dime::transmitter {

// Makes one System message of those that a link carries. A ground station states where the operator
// is and the aircraft's class, while PX4 sends the place of take-off beside that.
class SystemReports {
 public:
  // A ground station's statement counts for this long. Mission Planner repeats it every 10 s.
  static constexpr Duration kStatementLife = 15s;

  // Takes a System message, or none for one that says nothing. `now` is by a steady clock.
  void Note(const std::optional<drip::System>& system, Duration now);
  // Takes only the operator's position, altitude and time from `update`.
  void NoteUpdate(const drip::System& update, Duration now);
  std::optional<drip::System> At(Duration now) const;

 private:
  std::optional<drip::System> stated_;
  Duration stated_arrival_{};
  std::optional<drip::System> other_;
  std::optional<Duration> other_arrival_;
};

}  // namespace dime::transmitter

#pragma once

#include "drip/messages.h"

namespace dime::transmitter {

// What this computer's clocks say at one moment.
struct Moment {
  Time wall;
  Duration steady{};  // This one is never set, so ages are measured by it.
  // NTP, or chrony with a satellite receiver, has set the wall clock.
  bool is_synchronised = false;
};

// Navigation decides what the aircraft may say of where it is, and whether it knows the time well
// enough to sign. A wrong time or an old position under a signature would look like a replay.
class Navigation {
 public:
  // A fix that is older than this is no longer broadcast.
  static constexpr Duration kFixLife = 3s;
  // Two clocks agree within this, which allows for a slow serial line.
  static constexpr Duration kClockTolerance = 2s;
  // A clock that the satellites have confirmed is trusted for this long without them.
  static constexpr Duration kConfirmationLife = 10min;

  struct View {
    // Without a usable fix it has no position and no time, and its status says so.
    drip::Location location;
    std::optional<Duration> fix_age;  // Of the last fix, also if that is too old.
    std::string position_problem;     // Both are empty if there is none.
    std::string clock_problem;
    bool corrects_gps_time = false;
    // The satellites' time is this far ahead of the clock, and is signed in its place.
    Duration clock_correction{};
  };

  // An autopilot's time may stand in for a clock that nothing has set. That of gpsd may not: gpsd
  // can play an old log, and it sets the clock through chrony.
  enum class TimeSource : uint8_t { kGpsd, kAutopilot };

  // Takes the time that the satellite receiver or the autopilot gives as UTC.
  void NoteUtc(Time utc, const Moment& now, TimeSource source = TimeSource::kGpsd);
  // Takes a Location with a position, measured at `time` by the source's clock.
  void NoteFix(drip::Location location, Time time, const Moment& now);
  // Takes the aircraft's status, which counts with or without a fix.
  void NoteStatus(uint8_t status) { status_ = status; }
  // Takes how long a message has taken to the source and back.
  void NoteRoundTrip(Duration round_trip, const Moment& now);

  // Returns whether what the source says is known to arrive late.
  bool IsSourceLate(const Moment& now) const;
  // Returns the present in UTC, as well as it is known.
  Time BestTime(const Moment& now) const;
  View At(const Moment& now) const;

 private:
  struct Fix {
    drip::Location location;
    Time stamp;  // As the source gave it.
    Time time;   // In UTC.
    Duration arrival{};
  };

  void CorrectClock(const Moment& now);
  bool TrustsClock(const Moment& now) const;
  bool KnowsUtc(const Moment& now) const { return TrustsClock(now) || utc_arrival_; }
  std::string ClockProblem(const Moment& now) const;

  std::optional<Time> utc_;
  std::optional<Moment> utc_arrival_;
  std::optional<Moment> confirmation_;
  Duration correction_{};  // The confirmed time is the wall clock's plus this.
  TimeSource time_source_ = TimeSource::kGpsd;
  // This is when the last message that has come back was sent, by the steady clock.
  std::optional<Duration> last_echoed_;
  std::optional<Time> last_stamp_;
  std::optional<Fix> fix_;
  bool stamps_gps_time_ = false;
  uint8_t status_ = 0;
};

}  // namespace dime::transmitter

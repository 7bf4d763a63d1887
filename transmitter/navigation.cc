#include "transmitter/navigation.h"

namespace dime::transmitter {
namespace {

// GPS time has had no leap second since 1980, so it has been this far ahead of UTC since 2017.
constexpr Duration kGpsLead = 18s;
constexpr uint8_t kEmergency = 3;
constexpr uint8_t kRemoteIdFailure = 4;

std::string Rounded(Duration duration) {
  return FormatDuration(std::chrono::round<std::chrono::seconds>(std::chrono::abs(duration)));
}

}  // namespace

void Navigation::NoteUtc(Time utc, const Moment& now, TimeSource source) {
  time_source_ = source;
  // A source that has stuck repeats its last time, which says nothing about the present.
  const std::optional<Time> before = std::exchange(utc_, utc);
  // A slow link delays a source's time. It never turns it back or puts it ahead, so a correction
  // that was taken from that source was wrong.
  if (correction_ != Duration() && (utc < before || utc > BestTime(now) + kClockTolerance))
    confirmation_.reset();
  if (now.is_synchronised && correction_ != Duration()) confirmation_.reset();
  if (now.is_synchronised || !TrustsClock(now)) correction_ = {};
  if (!before || utc <= *before) {
    if (before != utc) utc_arrival_.reset();
    return;
  }
  utc_arrival_ = now;
  if (Apart(utc, now.wall + correction_) <= kClockTolerance) confirmation_ = now;
}

// An autopilot also tells a time before it has a fix, which may be that of its own clock.
void Navigation::CorrectClock(const Moment& now) {
  if (time_source_ != TimeSource::kAutopilot || TrustsClock(now) || !utc_arrival_) return;
  const Time time = BestTime(now);
  if (now.steady - utc_arrival_->steady > kFixLife || Apart(fix_->time, time) > kFixLife) return;
  // Without an echo, a clock that seems a little fast cannot be told from a link that is late.
  constexpr Duration kLongestDelay = 5min;
  if (last_echoed_ ? IsSourceLate(now) : time < now.wall && now.wall - time < kLongestDelay) return;
  correction_ = time - now.wall;
  confirmation_ = now;
}

void Navigation::NoteRoundTrip(Duration round_trip, const Moment& now) {
  // A link that has been late from the start has given a wrong correction.
  if (!last_echoed_ && round_trip > kClockTolerance && correction_ != Duration())
    confirmation_.reset();
  last_echoed_ = now.steady - round_trip;
}

bool Navigation::IsSourceLate(const Moment& now) const {
  // An echo is asked for each second.
  if (last_echoed_) return now.steady - *last_echoed_ > kClockTolerance + 500ms;
  return utc_ && utc_arrival_ &&
         BestTime(now) - (*utc_ + (now.steady - utc_arrival_->steady)) > kClockTolerance;
}

bool Navigation::TrustsClock(const Moment& now) const {
  if (now.is_synchronised) return true;
  if (!confirmation_) return false;
  // A wall clock that has been set since then has moved further or less far than the steady one.
  const Duration passed = now.steady - confirmation_->steady;
  return passed <= kConfirmationLife && Apart(now.wall, confirmation_->wall + passed) <= 1s;
}

Time Navigation::BestTime(const Moment& now) const {
  if (now.is_synchronised) return now.wall;
  if (TrustsClock(now)) return now.wall + correction_;
  if (!utc_ || !utc_arrival_) return now.wall;
  return *utc_ + (now.steady - utc_arrival_->steady);
}

std::string Navigation::ClockProblem(const Moment& now) const {
  if (TrustsClock(now)) return "";
  const Duration lead = now.wall - BestTime(now);
  if (std::chrono::abs(lead) <= kClockTolerance)
    return "the clock is not confirmed by NTP or the satellites";
  return Cat("the clock is ", Rounded(lead), lead > Duration() ? " ahead of" : " behind",
             " the satellites' time");
}

void Navigation::NoteFix(drip::Location location, Time time, const Moment& now) {
  // Only a stamp that has moved on shows a new fix. The first may be one that has long been stuck.
  const std::optional<Time> before = std::exchange(last_stamp_, time);
  if (fix_ && fix_->stamp == time && before == time) {
    // gpsd reports one fix several times, as it learns more of it.
    if (location.geodetic_altitude_m) fix_->location = location;
    return;
  }
  // A source that changes to UTC steps back. One whose link falls behind never does.
  if (before && *before - time > kClockTolerance) stamps_gps_time_ = false;
  if (!before || time <= *before) return;
  const auto leads_as_gps_time = [&](Time utc) {
    return time - utc >= kGpsLead - kFixLife && time - utc <= kGpsLead + kClockTolerance;
  };
  // The source's own UTC is as late as its fixes are. An unconfirmed clock could be 18 s slow.
  if (utc_ && utc_arrival_ && now.steady - utc_arrival_->steady <= kFixLife)
    stamps_gps_time_ = leads_as_gps_time(*utc_ + (now.steady - utc_arrival_->steady));
  stamps_gps_time_ |= KnowsUtc(now) && leads_as_gps_time(BestTime(now));
  fix_ = {location, time, stamps_gps_time_ ? time - kGpsLead : time, now.steady};
  CorrectClock(now);
}

Navigation::View Navigation::At(const Moment& now) const {
  View view{.location = {.status = status_ == kEmergency ? kEmergency : kRemoteIdFailure},
            .position_problem = "there is no fix",
            .clock_problem = ClockProblem(now)};
  if (TrustsClock(now)) view.clock_correction = BestTime(now) - now.wall;
  if (!fix_) return view;
  const Duration since_arrival = now.steady - fix_->arrival;
  const Duration since_measured = KnowsUtc(now) ? BestTime(now) - fix_->time : since_arrival;
  view.fix_age = std::max(since_arrival, since_measured);
  if (since_arrival > kFixLife) {
    view.position_problem = "the fix is lost";
  } else if (since_measured > kFixLife + kClockTolerance || since_measured < -kClockTolerance) {
    view.position_problem = since_measured > Duration() ? "the fixes are dated in the past"
                                                        : "the fixes are dated in the future";
  } else {
    view.position_problem.clear();
    view.location = fix_->location;
    view.location.status = status_;
    view.location.SetTime(fix_->time);
    view.corrects_gps_time = fix_->time != fix_->stamp;
  }
  return view;
}

}  // namespace dime::transmitter

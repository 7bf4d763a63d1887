#include "verifier/rules/sighting.h"

namespace dime::verifier {
namespace {

// An aircraft may outrun its last signed speed by this much before it is sighted.
constexpr double kSpeedMargin = 1.25;
// Further apart in time, the allowance for movement is too wide for agreement to mean much.
constexpr Duration kConfirmingReach = 2s;
// The satellite fix's own error, on top of the observer's radius.
constexpr double kFixErrorMetres = 50;

}  // namespace

SightingOutcome CompareWithSighting(const Point& signed_point, JudgedSighting& sighting,
                                    const Policy& policy) {
  // Rule 10.1: a sighting bears on the positions that were signed near its time.
  const Duration apart = Apart(sighting.time, signed_point.time());
  if (apart > policy.sighting_reach) return SightingOutcome::kUndecided;

  // Rule 10.2: it contradicts one that the aircraft could not have moved from (RFC 9575 6.4.2). The
  // aircraft's clock may be wrong, so the time of reception counts if it allows more.
  const double metres = signed_point.MetresTo(sighting.sighting.position);
  const double speed =
      std::max(policy.sighting_speed_mps,
               signed_point.Decode().location.speed_mps.value_or(0) * kSpeedMargin);
  const Duration longest = std::max(apart, Apart(sighting.time, signed_point.received()));
  SightingOutcome outcome = SightingOutcome::kContradicts;

  // Rule 10.3: it confirms one that it agrees with, and that is very near in time.
  if (metres <= sighting.sighting.radius_m + kFixErrorMetres + speed * InSeconds(longest))
    outcome = apart <= kConfirmingReach ? SightingOutcome::kConfirms : SightingOutcome::kUndecided;

  if (outcome > sighting.outcome || (outcome == sighting.outcome && metres < sighting.distance_m)) {
    sighting.outcome = outcome;
    sighting.distance_m = metres;
  }
  return outcome;
}

}  // namespace dime::verifier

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

  // Rule 10.2: it contradicts one that the aircraft could not have moved from (RFC 9575 6.4.2). A
  // time in a Location may be as wrong as a pass allows. The time of reception cannot narrow that,
  // since a relay chooses it.
  const double metres = signed_point.MetresTo(sighting.sighting.position);
  const std::optional<double> speed = signed_point.Decode().location.speed_mps;
  const double signed_speed = speed ? *speed * kSpeedMargin : policy.sighting_speed_mps;
  const double reach = sighting.sighting.radius_m + kFixErrorMetres +
                       std::max(policy.sighting_speed_mps, signed_speed) * InSeconds(apart);
  const Duration clock_error = signed_point.is_fresh() ? policy.freshness : Duration();
  SightingOutcome outcome = metres > reach + signed_speed * InSeconds(clock_error)
                                ? SightingOutcome::kContradicts
                                : SightingOutcome::kUndecided;

  // Rule 10.3: it confirms one that is very near in time, and within reach by the aircraft's clock.
  if (apart <= kConfirmingReach && metres <= reach) outcome = SightingOutcome::kConfirms;

  if (outcome > sighting.outcome || (outcome == sighting.outcome && metres < sighting.distance_m)) {
    sighting.outcome = outcome;
    sighting.distance_m = metres;
  }
  return outcome;
}

}  // namespace dime::verifier

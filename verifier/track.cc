#include "verifier/track.h"

namespace dime::verifier {
namespace {

constexpr size_t kMaxPoints = 64;
constexpr Duration kPointSpacing = 900ms;
// An aircraft may outrun its last signed speed by this much before the next signature is heard.
constexpr double kSpeedMargin = 1.25;
// Further apart in time, the allowance for movement is too wide for agreement to mean much.
constexpr Duration kConfirmingReach = 2s;
// The satellite fix's own error, on top of the observer's radius.
constexpr double kFixErrorMetres = 50;

}  // namespace

bool Track::Point::CouldReach(drip::Position position, Time time, double slack_m,
                              const Policy& policy) const {
  const drip::Location location = drip::DecodeLocation(heard_.message);
  // The position may be older than its reception, or the aircraft's clock wrong. Allow for either.
  const Duration apart =
      std::max(Apart(time, heard_.received), Apart(time, *location.TimeNear(heard_.received)));
  // With a fixed speed, a gap in reception would turn a faster aircraft red.
  const double speed =
      std::max(policy.stray_speed_mps, location.speed_mps.value_or(0) * kSpeedMargin);
  return drip::MetresBetween(*location.position, position) <= slack_m + speed * InSeconds(apart);
}

SightingOutcome Track::Point::Compare(const JudgedSighting& sighting, const Policy& policy) const {
  const Duration apart = Apart(sighting.time, heard_.received);
  if (apart > policy.sighting_reach) return SightingOutcome::kUndecided;
  if (!CouldReach(sighting.sighting.position, sighting.time,
                  sighting.sighting.radius_m + kFixErrorMetres, policy)) {
    return SightingOutcome::kContradicts;
  }
  return apart <= kConfirmingReach ? SightingOutcome::kConfirms : SightingOutcome::kUndecided;
}

void Track::Add(const HeardLocation& location) {
  auto place =
      std::upper_bound(points_.begin(), points_.end(), location.received,
                       [](Time time, const Point& point) { return time < point.heard_.received; });
  // The latest point is always exact. The one before it gives way if it is too close to its own
  // predecessor.
  if (place == points_.end() && points_.size() >= 2 &&
      points_.back().received() - points_[points_.size() - 2].received() < kPointSpacing) {
    points_.back().heard_ = location;
    ++points_.back().passes_;
    return;
  }
  if (points_.size() == kMaxPoints) {
    if (place == points_.begin()) return;
    *std::move(points_.begin() + 1, place, points_.begin()) = Point(location);
  } else {
    points_.emplace(place, location);
  }
}

const Track::Point* Track::Nearest(Time time) const {
  const auto nearest =
      std::min_element(points_.begin(), points_.end(), [&](const Point& a, const Point& b) {
        return Apart(a.received(), time) < Apart(b.received(), time);
      });
  return nearest == points_.end() ? nullptr : &*nearest;
}

std::optional<TimedLocation> Track::Latest() const {
  return points_.empty() ? std::nullopt : std::optional(points_.back().Decode());
}

uint32_t Track::Confront(JudgedSighting& sighting, const Policy& policy) {
  uint32_t withdrawn = 0;
  std::erase_if(points_, [&](const Point& point) {
    const SightingOutcome outcome = point.Compare(sighting, policy);
    sighting.outcome = std::max(sighting.outcome, outcome);
    if (outcome != SightingOutcome::kContradicts) return false;
    withdrawn += point.passes_;
    return true;
  });
  return withdrawn;
}

}  // namespace dime::verifier

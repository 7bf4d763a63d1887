#include "verifier/track.h"

namespace dime::verifier {
namespace {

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

void Track::Add(const HeardLocation& location, size_t max_points) {
  auto place =
      std::upper_bound(points_.begin(), points_.end(), location.received,
                       [](Time time, const Point& point) { return time < point.heard_.received; });
  // The latest point is always exact. The one before it gives way if it is too close to its own
  // predecessor.
  if (place == points_.end() && points_.size() >= 2 &&
      points_.back().received() - points_[points_.size() - 2].received() < kTrackPointSpacing) {
    points_.back().heard_ = location;
    ++points_.back().passes_;
    return;
  }
  if (points_.size() >= max_points) {
    if (place == points_.begin()) return;
    *std::move(points_.begin() + 1, place, points_.begin()) = Point(location);
  } else {
    points_.emplace(place, location);
  }
}

void Track::Trim(size_t max_points) {
  if (points_.size() > max_points)
    points_.erase(points_.begin(), points_.end() - static_cast<ptrdiff_t>(max_points));
  if (points_.capacity() / 4 > max_points) points_.shrink_to_fit();
}

const Track::Point* Track::Nearest(Time time) const {
  if (points_.empty()) return nullptr;
  const auto after =
      std::partition_point(points_.begin(), points_.end() - 1,
                           [&](const Point& point) { return point.received() < time; });
  const auto before = after == points_.begin() ? after : after - 1;
  return Apart(before->received(), time) <= Apart(after->received(), time) ? &*before : &*after;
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

std::vector<TrackPoint> MergeTracks(const Track& authenticated, const Track& claimed,
                                    const Policy& policy) {
  std::vector<TrackPoint> points;
  for (const Track::Point& point : authenticated.points()) points.push_back({point.Decode(), true});
  const auto first_claimed = static_cast<ptrdiff_t>(points.size());
  for (const Track::Point& point : claimed.points()) {
    const TimedLocation heard = point.Decode();
    const Track::Point* nearest = authenticated.Nearest(heard.received);
    const bool repeats = nearest != nullptr &&
                         Apart(nearest->received(), heard.received) < kTrackPointSpacing &&
                         nearest->CouldReach(*heard.location.position, heard.received, 0, policy);
    if (!repeats) points.push_back({heard, false});
  }
  std::inplace_merge(
      points.begin(), points.begin() + first_claimed, points.end(),
      [](const TrackPoint& a, const TrackPoint& b) { return a.heard.received < b.heard.received; });
  return points;
}

}  // namespace dime::verifier

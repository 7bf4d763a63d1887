#include "verifier/observation/track.h"

#include "verifier/rules/sighting.h"

namespace dime::verifier {

bool Track::Add(const Point& point, size_t max_points) {
  if (!points_.empty() && point.time() <= points_.back().time()) {
    const auto is_earlier = [&](const Point& other) { return other.time() < point.time(); };
    const auto index =
        std::partition_point(points_.begin(), points_.end(), is_earlier) - points_.begin();
    for (auto same = points_.begin() + index; same != points_.end() && same->time() == point.time();
         ++same) {
      if (same->message() != point.message()) continue;
      if (point.IsBetterCopyThan(*same)) *same = point;
      return false;
    }
    // A late point goes in only where it fills a gap.
    if (index > 0 && points_[index].time() - points_[index - 1].time() < 2 * kTrackPointSpacing)
      return false;
    MakeRoom(points_, max_points);
    points_.insert(points_.begin() + index, point);
    return true;
  }
  // The latest point is always exact. The one before it gives way if it is too close to its own
  // predecessor, unless it is the last before a gap.
  if (points_.size() >= 2 && point.time() - points_.back().time() < 2 * kTrackPointSpacing &&
      points_.back().time() - points_[points_.size() - 2].time() < kTrackPointSpacing) {
    points_.back() = point;
    return true;
  }
  MakeRoom(points_, max_points);
  points_.push_back(point);
  return true;
}

std::pair<const Point*, const Point*> Track::Around(Time time) const {
  // It is mostly among the last few, so the search begins with those.
  constexpr size_t kFew = 8;
  const bool is_recent = points_.size() > kFew && (points_.end() - kFew)->time() <= time;
  const auto after =
      std::partition_point(is_recent ? points_.end() - kFew : points_.begin(), points_.end(),
                           [&](const Point& point) { return point.time() <= time; });
  return {after != points_.begin() ? &*(after - 1) : nullptr,
          after != points_.end() ? &*after : nullptr};
}

const Point* Track::Near(Time time, Duration reach) const {
  const Point* nearest = nullptr;
  const auto [before, after] = Around(time);
  for (const Point* point : {before, after}) {
    if (point == nullptr || Apart(point->time(), time) >= reach) continue;
    nearest = point;
    reach = Apart(point->time(), time);
  }
  return nearest;
}

std::optional<TimedLocation> Track::Latest() const {
  return points_.empty() ? std::nullopt : std::optional(points_.back().Decode());
}

uint32_t Track::WithdrawContradicted(JudgedSighting& sighting, const Policy& policy,
                                     Track& claimed) {
  const auto kept = std::remove_if(points_.begin(), points_.end(), [&](const Point& point) {
    if (CompareWithSighting(point, sighting, policy) != SightingOutcome::kContradicts) return false;
    claimed.Add(point, policy.track_points);
    return true;
  });
  const auto withdrawn = static_cast<uint32_t>(points_.end() - kept);
  points_.erase(kept, points_.end());
  return withdrawn;
}

std::vector<TrackPoint> MergeTracks(const Track& signed_track, bool is_authentic,
                                    const Track& claimed, const Policy& policy) {
  std::vector<TrackPoint> points;
  for (const Point& point : signed_track.points()) points.push_back({point.Decode(), is_authentic});
  const bool is_full = !points.empty() && points.size() >= policy.track_points;
  for (const Point& point : claimed.points()) {
    if (is_full && point.time() < signed_track.points().front().time()) continue;
    const Point* twin = signed_track.Near(point.time());
    if (twin == nullptr ||
        twin->MetresTo(point) >
            policy.stray_speed_mps * InSeconds(Apart(twin->time(), point.time()))) {
      points.push_back({point.Decode(), false});
    }
  }
  std::stable_sort(points.begin(), points.end(), [](const TrackPoint& a, const TrackPoint& b) {
    return a.heard.received < b.heard.received;
  });
  return points;
}

JudgedSighting& KeepSighting(Time time, const drip::Sighting& sighting,
                             std::vector<JudgedSighting>& sightings) {
  constexpr size_t kMaxSightings = 16;
  if (sightings.size() == kMaxSightings) {
    const auto spare = std::ranges::find_if_not(sightings, Contradicts);
    sightings.erase(spare == sightings.end() ? sightings.begin() : spare);
  }
  return sightings.emplace_back(JudgedSighting{time, sighting});
}

}  // namespace dime::verifier

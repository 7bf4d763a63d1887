#pragma once

#include <vector>

#include "verifier/model/point.h"
#include "verifier/model/verdict.h"
#include "verifier/support/ring.h"

namespace dime::verifier {

inline constexpr Duration kTrackPointSpacing = 900ms;

// The latest positions of one sender, signer or aircraft, about one a second.
class Track {
 public:
  // False for another copy of a point that it has. Of those it keeps the better.
  bool Add(const Point& point, size_t max_points);
  // The last point until `time`, and the first after it. Either may be null.
  std::pair<const Point*, const Point*> Around(Time time) const;
  // The nearest in time, if it is less than `reach` away.
  const Point* Near(Time time, Duration reach = kTrackPointSpacing) const;
  std::optional<TimedLocation> Latest() const;
  // Moves the points that the sighting contradicts to `claimed`, and returns how many there were.
  uint32_t WithdrawContradicted(JudgedSighting& sighting, const Policy& policy, Track& claimed);
  const Ring<Point>& points() const { return points_; }
  bool empty() const { return points_.empty(); }

 private:
  friend class Snapshot;

  Ring<Point> points_;  // By time().
};

// By time of reception, without the claimed points that only repeat a signed one or are from before
// a full signed track.
std::vector<TrackPoint> MergeTracks(const Track& signed_track, bool is_authentic,
                                    const Track& claimed, const Policy& policy);

// Keeps a sighting among the last few. One that has contradicted something stays, or the verdict
// could not be reached again from its facts.
JudgedSighting& KeepSighting(Time time, const drip::Sighting& sighting,
                             std::vector<JudgedSighting>& sightings);

// Returns how old a live sighting may be, so that the positions around it are still kept.
inline Duration OldestSighting(const Policy& policy) {
  return std::max(
      kTrackPointSpacing * static_cast<int64_t>(policy.track_points) - policy.sighting_reach,
      policy.max_clock_skew);
}

}  // namespace dime::verifier

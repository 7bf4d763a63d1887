#pragma once

#include <vector>

#include "verifier/content.h"
#include "verifier/verdict.h"

namespace dime::verifier {

inline constexpr Duration kTrackPointSpacing = 900ms;

// The latest positions of one sender or signer, about one a second.
class Track {
 public:
  class Point {
   public:
    explicit Point(const HeardLocation& heard) : heard_(heard) {}

    TimedLocation Decode() const { return {drip::DecodeLocation(heard_.message), heard_.received}; }
    Time received() const { return heard_.received; }
    // Whether something at `position` at `time` may be this aircraft, give or take `slack_m`.
    bool CouldReach(drip::Position position, Time time, double slack_m, const Policy& policy) const;
    SightingOutcome Compare(const JudgedSighting& sighting, const Policy& policy) const;

   private:
    friend class Track;
    HeardLocation heard_;
    uint32_t passes_ = 1;  // How many pieces of evidence this point stands for.
  };

  // `location` must have a position.
  void Add(const HeardLocation& location, size_t max_points);
  void Trim(size_t max_points);
  const Point* Nearest(Time time) const;
  std::optional<TimedLocation> Latest() const;
  // Removes the points that the sighting contradicts, and returns how many passes they stood for.
  uint32_t Confront(JudgedSighting& sighting, const Policy& policy);
  const std::vector<Point>& points() const { return points_; }

 private:
  std::vector<Point> points_;  // By time of reception.
};

// By time, without the claimed points that only repeat an authenticated one.
std::vector<TrackPoint> MergeTracks(const Track& authenticated, const Track& claimed,
                                    const Policy& policy);

}  // namespace dime::verifier

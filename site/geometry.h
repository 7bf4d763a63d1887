#pragma once

#include <memory>
#include <optional>
#include <span>

#include "dime/v1/site.pb.h"
#include "drip/position.h"
#include "drip/time.h"

// Where zones and tracks lie. An edge is a straight line in degrees, as in GeoJSON (RFC
// 7946 3.1.1).
namespace dime::site {

struct Fix {
  drip::Position position;
  std::optional<double> height_m;
  std::optional<double> altitude_m;
};

// A sender that has been silent for this long has no track across the gap, and is in no zone.
inline constexpr Duration kLongestSilence = 1min;
// Two positions that nothing could fly between in this time have no track between them.
bool IsFlyable(const Fix& from, const Fix& to, Duration time);

absl::Status CheckVolume(const v1::Volume& volume);

// Finds the zones that a track touches. It is safe to share between threads.
class ZoneIndex {
 public:
  // The zones must have been checked.
  explicit ZoneIndex(const google::protobuf::RepeatedPtrField<v1::GeoZone>& zones);
  ~ZoneIndex();

  // Returns the places of those that the straight line touches, in ascending order.
  std::vector<int> Touching(const Fix& from, const Fix& to) const;

 private:
  struct Tree;
  const std::unique_ptr<Tree> tree_;
};

// Leaves out the points that lie within a few metres of the line through the others.
std::vector<drip::Position> Simplified(std::span<const drip::Position> track);
// The box must not span the antimeridian.
bool TouchesBox(std::span<const drip::Position> track, drip::Position south_west,
                drip::Position north_east);

}  // namespace dime::site

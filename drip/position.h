#pragma once

#include "drip/status.h"

namespace dime::drip {

// WGS 84 degrees.
struct Position {
  double latitude = 0;
  double longitude = 0;
  bool operator==(const Position&) const = default;
};

absl::Status CheckPosition(Position position);
// Along the great circle of a sphere, which is within 0.6% of the ellipsoid.
double MetresBetween(Position a, Position b);
// For short distances away from the poles.
Position Moved(Position from, double metres_north, double metres_east);

}  // namespace dime::drip

#include "drip/position.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace dime::drip {
namespace {

constexpr double kEarthRadiusMetres = 6371000;
constexpr double kRadiansPerDegree = std::numbers::pi / 180;

double Haversine(double degrees) { return std::pow(std::sin(degrees * kRadiansPerDegree / 2), 2); }

}  // namespace

absl::Status CheckPosition(Position position) {
  if (std::abs(position.latitude) <= 90 && std::abs(position.longitude) <= 180) {
    return absl::OkStatus();
  }
  return Invalid("latitude ", position.latitude, ", longitude ", position.longitude,
                 " is not on Earth");
}

double MetresBetween(Position a, Position b) {
  const double haversine =
      Haversine(b.latitude - a.latitude) + std::cos(a.latitude * kRadiansPerDegree) *
                                               std::cos(b.latitude * kRadiansPerDegree) *
                                               Haversine(b.longitude - a.longitude);
  return 2 * kEarthRadiusMetres * std::asin(std::sqrt(std::clamp(haversine, 0.0, 1.0)));
}

Position Moved(Position from, double metres_north, double metres_east) {
  constexpr double kMetresPerDegree = kEarthRadiusMetres * kRadiansPerDegree;
  const double east = metres_east / kMetresPerDegree / std::cos(from.latitude * kRadiansPerDegree);
  return {std::clamp(from.latitude + metres_north / kMetresPerDegree, -90.0, 90.0),
          std::remainder(from.longitude + east, 360)};
}

}  // namespace dime::drip

#include "drip/adsb/cpr.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace dime::drip::adsb {
namespace {

constexpr double kCprScale = 1 << 17;

double Modulo(double value, double size) { return value - size * std::floor(value / size); }
double Signed(double degrees) { return Modulo(degrees + 180, 360) - 180; }
int LatitudeZones(bool odd) { return odd ? 59 : 60; }

// NL: the longitude zones of an even frame, from 59 at the equator to 1 at the poles.
int EvenZonesAt(double latitude) {
  static const std::array<double, 58> kEdges = [] {
    constexpr double kPi = std::numbers::pi;
    std::array<double, 58> edges{};
    for (int zones = 59; zones >= 2; --zones) {
      const double ratio = (1 - std::cos(kPi / 30)) / (1 - std::cos(2 * kPi / zones));
      edges[59 - zones] = std::acos(std::sqrt(ratio)) * 180 / kPi;
    }
    return edges;
  }();
  return static_cast<int>(
      1 + (kEdges.end() - std::lower_bound(kEdges.begin(), kEdges.end(), std::abs(latitude))));
}

int LongitudeZones(double latitude, bool odd) {
  return std::max(EvenZonesAt(latitude) - (odd ? 1 : 0), 1);
}

double InZone(double zone, uint32_t place, int zones) {
  return Signed(360.0 / zones * (zone + place / kCprScale));
}

double NearestInAnyZone(uint32_t place, int zones, double near) {
  return InZone(std::round(near * zones / 360 - place / kCprScale), place, zones);
}

uint32_t PlaceInZone(double degrees, int zones) {
  return std::lround(kCprScale * Modulo(degrees * zones / 360, 1)) % (1 << 17);
}

}  // namespace

Cpr ToCpr(Position position, bool odd) {
  const uint32_t latitude = PlaceInZone(position.latitude, LatitudeZones(odd));
  // The zones must be those at the latitude that a receiver will find.
  const double as_sent = NearestInAnyZone(latitude, LatitudeZones(odd), position.latitude);
  return {odd, latitude, PlaceInZone(position.longitude, LongitudeZones(as_sent, odd))};
}

std::optional<Position> FromCprPair(const Cpr& latest, const Cpr& other) {
  const Cpr& even = latest.odd ? other : latest;
  const Cpr& odd = latest.odd ? latest : other;
  const double row = std::floor((59.0 * even.latitude - 60.0 * odd.latitude) / kCprScale + 0.5);
  const double latitude = InZone(row, latest.latitude, LatitudeZones(latest.odd));
  const int zones = EvenZonesAt(latitude);
  if (std::abs(latitude) > 90 ||
      zones != EvenZonesAt(InZone(row, other.latitude, LatitudeZones(other.odd)))) {
    return std::nullopt;
  }
  const double column = std::floor(
      ((zones - 1.0) * even.longitude - static_cast<double>(zones) * odd.longitude) / kCprScale +
      0.5);
  return Position{latitude, InZone(column, latest.longitude, LongitudeZones(latitude, latest.odd))};
}

std::optional<Position> FromCprNear(const Cpr& cpr, Position near) {
  const double latitude = NearestInAnyZone(cpr.latitude, LatitudeZones(cpr.odd), near.latitude);
  if (std::abs(latitude) > 90) return std::nullopt;
  return Position{
      latitude, NearestInAnyZone(cpr.longitude, LongitudeZones(latitude, cpr.odd), near.longitude)};
}

}  // namespace dime::drip::adsb

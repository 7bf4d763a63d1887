#include "simulator/flight.h"

#include <cmath>
#include <numbers>

namespace dime::simulator {

drip::Location Flight::LocationAt(Time time) const {
  constexpr uint8_t kAirborne = 2;
  constexpr uint8_t kWithinTenMetres = 10;
  constexpr double kGroundAltitudeMetres = 400;
  constexpr double kTurn = 2 * std::numbers::pi;

  const double bearing =
      std::fmod(phase + InSeconds(time.time_since_epoch()) * speed_mps / radius_m, kTurn);
  drip::Location location{
      .status = kAirborne,
      .track_degrees = std::fmod(std::round(bearing / kTurn * 360 + 90), 360),
      .speed_mps = speed_mps,
      .climb_mps = 0,
      .position = drip::Moved(centre, radius_m * std::cos(bearing), radius_m * std::sin(bearing)),
      .geodetic_altitude_m = kGroundAltitudeMetres + height_m,
      .height_m = height_m,
      .horizontal_accuracy = kWithinTenMetres};
  location.SetTime(time);
  return location;
}

}  // namespace dime::simulator

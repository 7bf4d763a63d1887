#pragma once

#include "drip/messages.h"

namespace dime::simulator {

// A level circle, flown clockwise for ever.
struct Flight {
  drip::Position centre;
  double radius_m = 300;
  double speed_mps = 12;
  double height_m = 60;
  double phase = 0;  // In radians.

  drip::Location LocationAt(Time time) const;
};

}  // namespace dime::simulator

#pragma once

#include <map>
#include <string>

#include "drip/frame.h"

namespace dime::receiver {

// What the sensors of one feed have shown in their earlier messages.
class Sensors {
 public:
  struct Sensor {
    std::optional<drip::Position> position;
    Time position_time;
    // This is how many bytes it has put before a message, where that was beyond doubt.
    std::map<drip::Transport, size_t> prefix_sizes;
  };

  Sensor& Named(const std::string& name) {
    constexpr size_t kMaxSensors = 1024;
    if (sensors_.size() == kMaxSensors && !sensors_.contains(name))
      sensors_.erase(sensors_.begin());
    return sensors_[name];
  }

 private:
  std::map<std::string, Sensor> sensors_;
};

}  // namespace dime::receiver

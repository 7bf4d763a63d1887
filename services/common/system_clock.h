#pragma once

#include "drip/time.h"

namespace dime::services {

class SystemClock final : public Clock {
 public:
  Time Now() const override {
    return std::chrono::floor<Duration>(std::chrono::system_clock::now());
  }
};

}  // namespace dime::services

#pragma once

#include "simulator/issuer.h"
#include "tests/flights/flight.h"

namespace dime::test {

inline constexpr uint32_t kAirlinerAddress = 0x4B1A2C;

class Dice {
 public:
  explicit Dice(uint64_t seed) : random(seed) {}

  bool OneIn(int times) { return random() % times == 0; }
  int Between(int low, int high) { return low + static_cast<int>(random() % (high - low + 1)); }
  // Mostly zero, which turns a condition off.
  Duration Sometimes(int low_seconds, int high_seconds) {
    return OneIn(4) ? 1s * Between(low_seconds, high_seconds) : 0s;
  }

  simulator::Random random;
};

// The honest flight, as it was sent.
struct Stage {
  simulator::Hierarchy dime;
  std::vector<simulator::Credentials> aircraft;  // One for each session ID.
  drip::Position centre;
  Time start;
  std::vector<Frames> sent;  // Second by second.
};

// Adds strangers with keys of their own, floods, DNS, further anchors, reloads and sightings.
void AddOpenWorld(const Stage& stage, RandomFlight& flight, Dice& dice);

}  // namespace dime::test

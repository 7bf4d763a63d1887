#pragma once

#include <string>
#include <vector>

#include "simulator/airliner.h"
#include "simulator/transmitter.h"

namespace dime::simulator {

struct Receiver {
  std::string name;
  drip::Position position;
  double loss = 0;  // The share of frames that it misses, each on its own.
  Duration clock_error{};
};

// Transmitters, and receivers that all hear them.
class Sky {
 public:
  Sky(std::vector<Receiver> receivers, uint64_t seed)
      : receivers_(std::move(receivers)), random_(seed) {}

  void Add(TransmitterPlan plan) { transmitters_.emplace_back(std::move(plan)); }
  void AddAirliner(AirlinerPlan plan) { airliners_.emplace_back(std::move(plan)); }
  // What the receivers hear of the second that begins at `start`, by time.
  absl::StatusOr<std::vector<drip::Frame>> Second(Time start);

 private:
  std::vector<Receiver> receivers_;
  std::vector<Transmitter> transmitters_;
  std::vector<Airliner> airliners_;
  Random random_;
};

}  // namespace dime::simulator

#include "simulator/sky.h"

namespace dime::simulator {

absl::StatusOr<std::vector<drip::Frame>> Sky::Second(Time start) {
  // The transmitters take turns, early enough that each is done within the second.
  constexpr Duration kLatestTurn = 500ms;
  std::vector<drip::Frame> sent;
  for (size_t i = 0; i < transmitters_.size(); ++i) {
    const auto turn =
        std::chrono::floor<std::chrono::milliseconds>(kLatestTurn * i / transmitters_.size());
    DIME_RETURN_IF_ERROR(transmitters_[i].Transmit(start + turn, sent));
  }
  for (Airliner& airliner : airliners_) DIME_RETURN_IF_ERROR(airliner.Transmit(start, sent));
  std::vector<drip::Frame> heard;
  for (const drip::Frame& frame : sent) {
    for (const Receiver& receiver : receivers_) {
      if (std::bernoulli_distribution(receiver.loss)(random_)) continue;
      drip::Frame& copy = heard.emplace_back(frame);
      copy.time += receiver.clock_error;
      copy.receiver = receiver.name;
      copy.receiver_position = receiver.position;
    }
  }
  std::stable_sort(heard.begin(), heard.end(),
                   [](const drip::Frame& a, const drip::Frame& b) { return a.time < b.time; });
  return heard;
}

}  // namespace dime::simulator

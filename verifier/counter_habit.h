#pragma once

#include <absl/container/inlined_vector.h>

#include "drip/messages.h"

namespace dime::verifier {

// Learns how a sender moves its message counter: once per message, on every page, or never.
class CounterHabit {
 public:
  void Observe(const drip::AuthPage& page, uint8_t counter);
  // Two different messages were seen under one counter.
  void NoteClash() { clashed_ = true; }

  // Only then do equal counters prove that pages belong together.
  bool MovesOncePerMessage() const { return moved_between_messages_ && !clashed_; }
  bool MovesOnEveryPage() const;

 private:
  struct Sample {
    uint8_t counter;
    uint8_t page_number;
    uint16_t digest;
  };

  // Far fewer than the 256 values of the counter, so that its wrapping is never seen as a clash.
  static constexpr size_t kMaxSamples = 64;

  absl::InlinedVector<Sample, kMaxSamples> samples_;  // Oldest first.
  std::optional<uint8_t> first_shared_counter_;
  size_t pages_since_shared_ = 0;
  bool moved_between_messages_ = false;
  bool clashed_ = false;
};

}  // namespace dime::verifier

#pragma once

#include <map>
#include <string>
#include <vector>

#include "drip/frame.h"

namespace dime::verifier {

inline constexpr size_t kMaxReceivers = 4096;

struct ReceiverStatus {
  enum class Health : uint8_t { kOk, kSilent, kUntimely, kClock, kPosition };

  std::string name;
  std::optional<drip::Position> position;
  Time last_batch;
  uint64_t accepted = 0;
  uint64_t refused = 0;
  bool untimely = false;  // Its latest frame was.

  Health HealthAt(Time now) const;
};

// What one batch says of one receiver.
struct ReceiverReport {
  std::string name;
  std::optional<drip::Position> position;
  uint32_t accepted = 0;
  uint32_t refused = 0;
  bool untimely = false;  // Its last frame was.
};

// The receivers that have streamed lately. When it is full, the longest silent gives way.
class ReceiverBoard {
 public:
  void Note(const ReceiverReport& report, Time now);
  std::vector<ReceiverStatus> List(const std::string& after, size_t limit) const;

 private:
  friend class Snapshot;

  std::map<std::string, ReceiverStatus> receivers_;
};

}  // namespace dime::verifier

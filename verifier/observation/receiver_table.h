#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "drip/frame.h"
#include "verifier/model/policy.h"

namespace dime::verifier {

inline constexpr size_t kMaxReceiversPerSender = 16;
// One bit for each slot of a ReceiverTable.
using ReceiverSet = uint16_t;

// When and by whom something was heard. A message of several pages takes a while.
struct Reception {
  Time first;
  Time last;
  ReceiverSet receivers = 0;
  bool may_be_repacked = false;  // As in drip::Frame, for any of its frames.

  void Merge(const Reception& other) {
    first = std::min(first, other.first);
    last = std::max(last, other.last);
    receivers |= other.receivers;
    may_be_repacked |= other.may_be_repacked;
  }
};

// The receivers that have heard one sender.
class ReceiverTable {
 public:
  // Returns the slot of the frame's receiver, and whether that was another's until now: when all
  // are taken, the longest silent gives way.
  std::pair<uint8_t, bool> Note(const drip::Frame& frame);
  // From `position` to the nearest of `receivers`. Empty if none of them knows its place.
  std::optional<double> MetresToNearest(drip::Position position, ReceiverSet receivers) const;
  // How far the times of two frames can be out of order. Several receivers have several clocks.
  Duration Disorder(const Policy& policy) const {
    return receivers_.size() > 1 ? std::max(policy.clock_error, policy.reorder_window)
                                 : policy.reorder_window;
  }
  bool TimeIsGuess(ReceiverSet receivers) const { return (receivers & without_clock_) != 0; }
  std::vector<std::string> Names() const;
  size_t Footprint() const;

 private:
  friend class Snapshot;

  struct Receiver {
    std::string name;
    std::optional<drip::Position> position;
    Time last_heard;
  };
  ReceiverSet without_clock_ = 0;
  absl::InlinedVector<Receiver, 1> receivers_;
};

}  // namespace dime::verifier

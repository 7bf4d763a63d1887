#pragma once

#include "drip/messages.h"

namespace dime::verifier {

// Tells apart the receivers of one sender.
using ReceiverId = uint16_t;

// When one receiver heard something. A message of several pages takes a while.
struct Reception {
  Time first;
  Time last;
  ReceiverId receiver = 0;
  // These two are as in drip::Frame, for any of its frames.
  bool time_is_guess = false;
  bool may_be_repacked = false;

  // Takes in a further page. The receiver stays.
  void Merge(const Reception& other) {
    first = std::min(first, other.first);
    last = std::max(last, other.last);
    time_is_guess |= other.time_is_guess;
    may_be_repacked |= other.may_be_repacked;
  }
  // Whether the time shows when the message was on the air. A receiver that makes its own packs may
  // have kept their parts for a while.
  bool has_sure_time() const { return !time_is_guess && !may_be_repacked; }
};

struct HeardMessage {
  drip::Message message;
  Reception reception;
  uint8_t place = 0;  // In the evidence that covers it, which lists messages in the order sent.
};

}  // namespace dime::verifier

#pragma once

#include "receiver/live/feed.h"
#include "transmitter/aircraft.h"
#include "transmitter/radio.h"

namespace dime::transmitter {

// Has `radio` send the aircraft's frames, each when it is due, until the feed stops or the radio
// fails. Each frame is then delivered to the feed, with the time at which the radio took it.
// It also returns once the aircraft has left `address`, which the radio was opened with.
absl::Status Broadcast(Radio& radio, const Aircraft& aircraft, const drip::Address& address,
                       const Clock& clock, const receiver::Feed& feed);

}  // namespace dime::transmitter

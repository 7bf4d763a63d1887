#pragma once

#include <string>

#include "tests/flights/flight.h"

namespace dime::test {

// Takes a flight that breaks an invariant, and leaves out as many frames as it can while the flight
// still breaks one.
RandomFlight Shrink(RandomFlight flight);
// Writes NAME.jsonl and NAME.anchors, for `dime verify`.
absl::Status WriteFlight(const RandomFlight& flight, const std::string& name);

}  // namespace dime::test

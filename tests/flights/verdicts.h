#pragma once

#include <string>

#include "tests/flights/flight.h"

namespace dime::test {

// Returns the final verdicts of a flight under attack, on one line. Comparing the lines of two
// builds shows what a change has done to them.
std::string VerdictsOf(const RandomFlight& flight);

}  // namespace dime::test

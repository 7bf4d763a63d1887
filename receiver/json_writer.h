#pragma once

#include <string>

#include "drip/recording.h"

namespace dime::receiver {

// One line of our JSON Lines format, with its line feed.
std::string ToJsonLine(const drip::Record& record);

}  // namespace dime::receiver

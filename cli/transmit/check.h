#pragma once

#include "cli/transmit/outputs.h"

namespace dime::cli {

// Says which Link ends within a week. It is empty if none does.
std::string WhatEndsSoon(const std::vector<drip::Endorsement>& chain, Time now);

// Prints the check before flight, for which it sets each radio up. It fails if there is a fault.
absl::Status PrintCheck(const transmitter::Aircraft::Snapshot& now,
                        const std::vector<Output>& outputs, const std::string& session_folder,
                        bool json);

}  // namespace dime::cli

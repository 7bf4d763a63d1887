#pragma once

#include "dime/v1/verifier.pb.h"

// What alerts say, in English.
namespace dime::site {

// Returns the summary of an alert about a target. `is_silent` is for an exit.
std::string SummaryOfTarget(const v1::Alert& alert, bool is_silent);
// An empty name stands for all receivers.
std::string SummaryOfReceiver(const std::string& name, v1::ReceiverHealth health);

}  // namespace dime::site

#pragma once

#include "cli/inspect/explain.h"

namespace dime::cli {

// The messages in an ADS-B frame, under the default profile.
Fields ExplainAdsb(const drip::Frame& frame);

}  // namespace dime::cli

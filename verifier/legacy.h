#pragma once

#include <vector>

#include "drip/recording.h"
#include "verifier/findings.h"

namespace dime::verifier {

inline constexpr Duration kBequestInterval = 1min;

// What an open observation's latest frames would not show to someone who takes it over.
struct Legacy {
  drip::Address address;
  Time opened;
  Time first_seen;
  Time last_seen;
  uint32_t frames = 0;
  std::vector<Finding> failures;
};

struct Bequest {
  std::vector<Legacy> legacies;
  // Without them, a takeover while DNS is down would undo a revocation.
  std::vector<drip::Fact> denials;
};

}  // namespace dime::verifier

#pragma once

#include <map>

#include "verifier/airspace.h"

namespace dime::observer {

// Finds the DETs whose keys or standing an app could ask a verifier for.
class Lookups {
 public:
  // Returns a ValidateChainRequest as JSON, or nothing once it has gone round all senders.
  std::optional<std::string> Next(const verifier::Airspace& airspace, Time now);

 private:
  struct Asked {
    Time time;
    bool is_proven = false;
  };

  // Returns the senders to ask about now, the first of them last.
  std::vector<drip::Address> Choose(const verifier::Airspace& airspace, Time now);

  std::map<drip::Det, Asked> asked_;
  std::optional<std::vector<drip::Address>> round_;
};

}  // namespace dime::observer

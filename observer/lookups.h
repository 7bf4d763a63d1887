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

  std::map<drip::Det, Asked> asked_;
  std::optional<drip::Address> position_;
};

}  // namespace dime::observer

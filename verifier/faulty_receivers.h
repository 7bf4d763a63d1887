#pragma once

#include <map>
#include <string>

#include "verifier/rules/copies.h"

namespace dime::verifier {

// The receivers that have lately disagreed with others about a sender. Only a tenant's own
// receivers can fill it.
class FaultyReceivers {
 public:
  struct Fault {
    Culprit culprit;
    Time time;
  };

  void Note(const std::string& name, Culprit culprit, Time now);
  // Returns those whose names follow `after`, in order.
  std::vector<std::pair<std::string, Culprit>> List(const std::string& after, size_t limit,
                                                    Time now) const;

 private:
  friend class Snapshot;

  std::map<std::string, Fault> faults_;
};

}  // namespace dime::verifier

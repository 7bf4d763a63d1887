#pragma once

#include <map>

#include "forward/target.h"

// Cursor on Target (CoT), the XML events that TAK shows as markers.
namespace dime::forward {

struct CotOptions {
  // These replace the usual affiliation of a state, which is one letter.
  std::map<v1::TrustState, char> affiliations;
  bool shows_operators = false;
};

// Returns the events that show a change, each a whole document. A target to be shown must have a
// position.
std::vector<std::string> ToCot(const Change& change, const CotOptions& options, Time now);

// Returns a GeoChat message to all, which a TAK client announces.
std::string ToCot(const v1::Alert& alert, Time now);

// Returns the event by which we name ourselves. OpenTAKServer takes the first event of a connection
// for that of the device itself.
std::string OwnCot(const std::string& name, Time now);

}  // namespace dime::forward

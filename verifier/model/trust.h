#pragma once

#include <vector>

#include "drip/certificate.h"

namespace dime::verifier {

struct Anchor {
  drip::Identity identity;
  // False for an aircraft's own certificate, which vouches for that aircraft alone.
  bool may_endorse = true;
  // Its certificate says that it is a CA. A bare key may also be that of a pinned aircraft.
  bool is_ca = false;
  std::optional<drip::AddressRanges> address_ranges;
  bool operator==(const Anchor&) const = default;
};

// What an observer has decided to believe.
struct Trust {
  std::vector<Anchor> anchors;
  // DIMEs that register only vetted parties (RFC 9575 A.6). Marking one does not anchor it.
  std::vector<drip::Det> trusted;
};

}  // namespace dime::verifier

#pragma once

#include <vector>

#include "drip/certificate.h"
#include "drip/hierarchy.h"

namespace dime::verifier {

// The terms on which an observer holds an anchor. Those of an anchors file are the defaults.
struct AnchorTerms {
  std::string peer;
  std::optional<drip::RaaRanges> raas;  // It may vouch for these only, if this is set.
  bool denial_revokes = true;
  bool has_own_dns = false;  // Its numbers are looked up at a server of its own.
  bool is_trusted = false;
  bool operator==(const AnchorTerms&) const = default;
};

struct Anchor {
  drip::Identity identity;
  // False for an aircraft's own certificate, which vouches for that aircraft alone.
  bool may_endorse = true;
  // Its certificate says that it is a CA. A bare key may also be that of a pinned aircraft.
  bool is_ca = false;
  std::optional<drip::AddressRanges> address_ranges;
  AnchorTerms terms = {};
  bool operator==(const Anchor&) const = default;
};

// What an observer has decided to believe.
struct Trust {
  std::vector<Anchor> anchors;
  // DIMEs that register only vetted parties (RFC 9575 A.6). Marking one does not anchor it.
  std::vector<drip::Det> trusted;
};

}  // namespace dime::verifier

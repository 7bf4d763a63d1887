#pragma once

#include <string>
#include <vector>

#include "drip/certificate.h"

namespace dime::verifier {

inline constexpr size_t kMaxAnchors = 4096;

struct Anchor {
  drip::Identity identity;
  // False for an aircraft's own certificate, which vouches for that aircraft alone.
  bool may_endorse = true;
  // Its certificate says that it is a CA, or it has been seen to endorse. Until then a bare key may
  // also be that of an aircraft which the observer has pinned.
  bool is_authority = false;
  std::optional<drip::AddressRanges> address_ranges;
};

// What an observer has decided to believe.
struct Trust {
  std::vector<Anchor> anchors;
  // DIMEs that register only vetted parties (RFC 9575 A.6). Marking one does not anchor it.
  std::vector<drip::Det> trusted;
};

// `DET HEX-KEY` lines with `#` comments, PEM certificates, or both.
absl::StatusOr<std::vector<Anchor>> ParseAnchors(std::string_view content);
// Returns the content of an anchors file, with certificates in DER turned into PEM.
std::string AnchorsAsText(std::string_view content);
// One DET on a line, with `#` comments.
absl::StatusOr<std::vector<drip::Det>> ParseDetList(std::string_view text);
std::string FormatAnchor(const drip::Identity& identity);

}  // namespace dime::verifier

#pragma once

#include <vector>

#include "verifier/reassembly/page_group.h"

namespace dime::verifier {

// Combines the pages of a Link over the times that it is sent, since they are the same each time
// (RFC 9575 4.2). Two groups of pages are taken for one Link if they have a page in common.
//
// The result is only a guess, so it can supply a key but never counts against the sender. Each page
// leads to at most one guess.
class RepeatedLinks {
 public:
  // Takes a group each time that it has gained a page. `reception` is that of the page.
  void Add(const drip::PageSet& group, const Reception& reception, AssembledMessages& out);
  size_t Footprint() const;

 private:
  friend class Snapshot;

  // A Link takes seven pages, and one more for its parity.
  static constexpr size_t kPages = 8;
  struct Link {
    std::array<drip::AuthPage::Payload, kPages> payloads{};
    uint8_t present = 0;
    uint64_t offered = 0;  // This is a digest of the data that was last known to be offered.
  };

  static bool HasPageOf(const Link& link, const drip::PageSet& group);
  // Returns the Link that the group belongs to, as the last of all, or null if it fits none.
  Link* LinkFor(const drip::PageSet& group);

  std::vector<Link> links_;  // The longest unheard comes first.
};

}  // namespace dime::verifier

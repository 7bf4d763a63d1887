#pragma once

#include <vector>

#include "verifier/keys/dns_log.h"
#include "verifier/keys/key_tree.h"
#include "verifier/keys/list_log.h"

namespace dime::verifier {

struct PathQuestion {
  drip::Identity identity;
  Time time;  // That of the evidence.
  Demand demand;
};

// What a search reads.
struct KnownKeys {
  const KeyTree& tree;
  const DnsLog& dns;
  const ListLog& lists;
};

// Looks a key up in the tree, and returns its best path. With `extra`, the path may also go through
// those vouchers, which is only to explain why the tree has no good one. `visited` may be null.
Path SearchPath(const PathQuestion& question, const KnownKeys& known,
                std::span<const Voucher* const> extra, const Policy& policy,
                std::vector<drip::Det>* visited);

}  // namespace dime::verifier

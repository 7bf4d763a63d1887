#pragma once

#include <vector>

#include "verifier/keys/key_store.h"

namespace dime::verifier {

// What a search came across, for a caller that will act on it.
struct SearchNotes {
  std::vector<DnsRequest> dets;           // Each DET that DNS could say something useful of.
  std::vector<drip::Identity> unchecked;  // Keys with a voucher whose signature is not checked yet.
  std::vector<std::pair<drip::Identity, uint64_t>>
      proper;  // Vouchers that an anchor reaches, by ID.
};

// The best path from an anchor to `identity` at `time`. `notes` may be null.
Path SearchPath(const KeyStore& graph, const drip::Identity& identity, Time time,
                const Demand& demand, SearchNotes* notes);

}  // namespace dime::verifier

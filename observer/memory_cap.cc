#include "observer/memory_cap.h"

namespace dime::observer {

// Of sixteen parts, proven senders get five, other senders four, bundles four and keys two. The
// last is for the anchors and the results.
verifier::Policy MemoryCap::ToPolicy() const {
  // An honest aircraft takes about 20 KB.
  constexpr size_t kLargestProvenSender = 88 << 10;
  constexpr size_t kAircraftRecord = 12 << 10;
  constexpr size_t kKey = 2 << 10;
  const size_t part = bytes / 16;
  return {.max_proven_senders = 5 * part / (kLargestProvenSender + kAircraftRecord),
          .max_bytes_of_proven_sender = kLargestProvenSender,
          .max_unproven_mib = 4 * part >> 20,
          .max_proven_keys = part / kKey,
          .max_unproven_keys = part / kKey};
}

}  // namespace dime::observer

#pragma once

#include "verifier/keys/key_store.h"

namespace dime::verifier {

// Gives a key store an endorsement, a certificate or a denial, with the status list that comes with
// it. A sighting is not for a key store, and is ignored.
absl::Status SupplyFact(const drip::Fact& fact, drip::Dialects dialects, KeyStore& keys);

}  // namespace dime::verifier

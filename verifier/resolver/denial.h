#pragma once

#include "drip/recording.h"

namespace dime::verifier {

// Reads which zone has signed a validated denial, and up to when it vouches for it. `packet` is the
// whole DNS response. One that cannot be read gives zero digits, which revokes nothing.
drip::Denial ReadDenial(const drip::Det& det, drip::ByteView packet, Time now);
// Returns how long a validated record with this TTL left has been in caches, by the TTL that its
// signature gives (RFC 4034 3.1.4). It is empty if the response has no signature.
std::optional<Duration> AgeOfRecord(drip::ByteView packet, Duration ttl);

}  // namespace dime::verifier

#pragma once

#include "drip/det.h"
#include "drip/time.h"

namespace dime::drip {

struct RevokedCertificate {
  Bytes der;
  Time time;
  bool is_suspended = false;
  // Dates the entry by the certificate's own start, because `time` would link it to other entries.
  bool hides_time = false;
};

// Issues an X.509 revocation list in DER, in the order of serial numbers. Certificates that expired
// before its start are left out. Of entries for one certificate, a revocation outranks a
// suspension.
absl::StatusOr<Bytes> IssueRevocationList(const Det& issuer, const Validity& validity,
                                          std::span<const RevokedCertificate> revoked,
                                          const Signer& issuer_key);

}  // namespace dime::drip

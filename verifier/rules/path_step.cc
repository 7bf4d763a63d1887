#include "verifier/rules/path_step.h"

namespace dime::verifier {

// Rule 3.1: the key hashes to its DET and is not of small order (RFC 9374 3.5), and the issuer has
// signed it (RFC 9575 4.2).
bool HasSoundKey(const Voucher& voucher) { return drip::CheckIdentity(voucher.subject()).ok(); }

VoucherCheck CheckSignature(Voucher& voucher, std::span<const drip::PublicKey> issuer_keys) {
  if (!voucher.issuer_key && !voucher.is_forged) {
    if (issuer_keys.empty()) return VoucherCheck::kIssuerKeyUnknown;
    const auto key = std::ranges::find_if(
        issuer_keys, [&](const drip::PublicKey& one) { return voucher.IsSignedBy(one); });
    if (key != issuer_keys.end()) voucher.issuer_key = *key;
    voucher.is_forged = !voucher.issuer_key;
  }
  return voucher.is_forged ? VoucherCheck::kBadSignature : VoucherCheck::kGood;
}

std::optional<Cause> CheckStep(const StepFacts& step, const Policy& policy) {
  // Rule 3.2: the subject lies within the issuer's numbers (RFC 9374 3.3).
  if (ScopeOf(step.voucher) == drip::Scope::kOutside) return Cause{Reason::kEndorsementOutOfScope};

  // Rule 3.3: the issuer is not known to be an aircraft.
  if (step.issuer_authority == Authority::kNo) return Cause{Reason::kIssuerNotAuthority};

  // Rule 3.4: the subject is not revoked.
  if (step.revocation && step.revocation->reason == Reason::kRevoked) return step.revocation;

  // Rule 3.5: the endorsement is valid at the time of the evidence (RFC 9575 4.2).
  if (const drip::Validity& validity = step.voucher.validity();
      !validity.Contains(step.time, policy.validity_slack)) {
    return Cause{
        Reason::kEndorsementNotCurrent,
        InSeconds(std::max(validity.not_before - step.time, step.time - validity.not_after))};
  }

  // Rule 3.6: the issuer is known to be an authority.
  if (step.issuer_authority == Authority::kUndecided) return Cause{Reason::kAuthorityUndecided};

  // Rule 3.7: an ADS-B key is bound to the sender's address.
  if (step.address && step.voucher.address() != step.address)
    return Cause{Reason::kAddressMismatch};

  // Rule 3.8: its issuer was allotted that address. This blames nobody, since the issuer's newest
  // certificate may not have arrived yet.
  if (step.address && step.issuer_ranges != nullptr &&
      !drip::Contains(*step.issuer_ranges, *step.address)) {
    return Cause{Reason::kAddressNotAllotted};
  }

  // Rule 3.9: no denial of the subject is left in doubt.
  return step.revocation;
}

// Rule 3.10: an ADS-B path ends in a token or a certificate that names an address. A token serves
// nowhere else, and no key vouches for itself.
bool CanServe(const Voucher& voucher, const Demand& demand) {
  if (voucher.is_forged || voucher.issuer() == voucher.subject().det) return false;
  if (!demand.address) return voucher.token() == nullptr;
  const drip::Certificate* certificate = voucher.certificate();
  return voucher.address() &&
         (!demand.flight || (certificate != nullptr && certificate->fields().authorises_flight));
}

}  // namespace dime::verifier

#include "verifier/rules/path_step.h"

namespace dime::verifier {
namespace {

using Fault = std::optional<Cause>;

Fault FaultIf(bool is_broken, Reason reason) {
  return is_broken ? Fault(Cause{reason}) : std::nullopt;
}

// Whether there is a validated denial that bears on this step.
bool IsDenied(const StepFacts& step) {
  if (step.dns == nullptr || !step.dns->denied_since) return false;
  // A zone above the issuer's knows only that it has no delegation, not who is registered.
  const size_t issuer_zone =
      drip::ZonePrefixDigits(drip::TierOf(step.voucher.issuer().hierarchy()));
  return step.dns->denying_zone_digits >= issuer_zone &&
         // A DET also leaves DNS when its time is over, which is no revocation.
         *step.dns->denied_since <= step.end_in_dns &&
         // Today's DNS revokes nothing in an old recording.
         step.time >= *step.dns->denied_since - step.policy.revocation_reach;
}

// A DET is not in DNS before it is issued, and a cache can hold a denial from then. Registries
// start an endorsement a little before they issue it, so the denial must be that much later.
Time EarliestRevocation(const StepFacts& step) {
  return step.voucher.validity().not_before + step.policy.endorsement_backdating;
}

// Rule 2: the endorsement is valid at the time of the evidence (RFC 9575 4.2).
Fault CheckValidity(const StepFacts& step) {
  const drip::Validity& validity = step.voucher.validity();
  if (validity.Contains(step.time, step.policy.validity_slack)) return std::nullopt;
  return Cause{Reason::kEndorsementNotCurrent, InSeconds(std::max(validity.not_before - step.time,
                                                                  step.time - validity.not_after))};
}

// Rule 3: the subject lies within the issuer's numbers (RFC 9374 3.3).
Fault CheckScope(const StepFacts& step) {
  return FaultIf(ScopeOf(step.voucher) == drip::Scope::kOutside, Reason::kEndorsementOutOfScope);
}

// Rule 4: the issuer is an authority. It fails only if a certificate says that it is none.
Fault CheckIssuerIsNoAircraft(const StepFacts& step) {
  return FaultIf(step.issuer_authority == Authority::kNo, Reason::kIssuerNotAuthority);
}

Fault CheckIssuerIsKnownAuthority(const StepFacts& step) {
  return FaultIf(step.issuer_authority == Authority::kUndecided, Reason::kAuthorityUndecided);
}

// Rule 5: DNS does not deny the subject. It fails only if the denial is recent enough.
Fault CheckNotRevoked(const StepFacts& step) { return FaultIf(IsRevoked(step), Reason::kRevoked); }

Fault CheckNotDenied(const StepFacts& step) {
  if (!IsDenied(step)) return std::nullopt;
  return Cause{Reason::kDenialTooOld,
               InSeconds(EarliestRevocation(step) - step.dns->denial_current_until)};
}

// Rule 6: an ADS-B key is bound to the sender's address, and its issuer was allotted that address.
// The second part blames nobody, since the issuer's newest certificate may not have arrived yet.
Fault CheckAddress(const StepFacts& step) {
  return FaultIf(step.address && step.voucher.address() != step.address, Reason::kAddressMismatch);
}

Fault CheckAddressRange(const StepFacts& step) {
  return FaultIf(step.address && step.issuer_ranges != nullptr &&
                     !drip::Contains(*step.issuer_ranges, *step.address),
                 Reason::kAddressNotAllotted);
}

// In the order in which they are reported.
constexpr std::array kStepRules = {CheckScope,
                                   CheckIssuerIsNoAircraft,
                                   CheckNotRevoked,
                                   CheckValidity,
                                   CheckIssuerIsKnownAuthority,
                                   CheckAddress,
                                   CheckAddressRange,
                                   CheckNotDenied};

}  // namespace

std::optional<Cause> CheckStep(const StepFacts& step) {
  for (const auto rule : kStepRules) {
    if (const Fault fault = rule(step)) return fault;
  }
  return std::nullopt;
}

bool IsRevoked(const StepFacts& step) {
  return IsDenied(step) && step.dns->denial_current_until >= EarliestRevocation(step);
}

drip::Scope ScopeOf(const Voucher& voucher) {
  return drip::ScopeOf(voucher.issuer().hierarchy(), voucher.subject().det.hierarchy());
}

Authority AuthorityGivenBy(const Voucher& voucher) {
  if (const drip::Certificate* certificate = voucher.certificate())
    return certificate->fields().is_ca ? Authority::kYes : Authority::kNo;
  return ScopeOf(voucher) == drip::Scope::kTierBelow ? Authority::kYes : Authority::kUndecided;
}

}  // namespace dime::verifier

#pragma once

#include "drip/hierarchy.h"
#include "verifier/model/policy.h"
#include "verifier/model/voucher.h"

namespace dime::verifier {

// What DNS has said of one DET.
struct DnsState {
  std::optional<Time> expires;  // Empty until the first answer.
  bool asked = false;
  bool registered = false;
  Time last_registered;
  // When the first validated denial was learned. The rest of the fields count only while it is set.
  std::optional<Time> denied_since;
  Time last_denied;
  Time denial_current_until;
  size_t denying_zone_digits = 0;
  Time denial_shared;
};

// Whether a key may endorse others.
enum class Authority : uint8_t { kNo, kUndecided, kYes };

// One step of a path, from an issuer to a subject, with all that the rules need to know of it. The
// key graph has checked its signature and its subject's DET, which is rule 1.
struct StepFacts {
  const Voucher& voucher;
  Time time;  // That of the evidence.
  Authority issuer_authority;
  const drip::AddressRanges* issuer_ranges;  // Null if no certificate gives them.
  std::optional<uint32_t> address;           // The ADS-B address that this step must bind.
  const DnsState* dns;                       // Of the subject. Null if nothing is known.
  Time end_in_dns;  // When the subject would leave DNS without being revoked.
  const Policy& policy;
};

// Returns the first rule that the step breaks or leaves open. docs/trust.md lists the rules.
std::optional<Cause> CheckStep(const StepFacts& step);
// Whether the issuer's zone has shown that the subject is no longer registered.
bool IsRevoked(const StepFacts& step);
drip::Scope ScopeOf(const Voucher& voucher);
// What this voucher alone says of whether its subject may endorse.
Authority AuthorityGivenBy(const Voucher& voucher);

}  // namespace dime::verifier

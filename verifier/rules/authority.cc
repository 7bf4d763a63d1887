#include "verifier/rules/authority.h"

namespace dime::verifier {

// Rule 13.1: a peer's anchor vouches only for that peer's RAA numbers. Every apex has the same
// ones.
bool MayVouchFor(const Anchor& anchor, drip::HierarchyId numbers) {
  return !anchor.terms.raas || drip::TierOf(numbers) == drip::Tier::kApex ||
         drip::Contains(*anchor.terms.raas, numbers.raa);
}

drip::Scope ScopeOf(const Voucher& voucher) {
  return drip::ScopeOf(voucher.issuer().hierarchy(), voucher.subject().det.hierarchy());
}

Authority AuthorityOf(const KeyFacts& key) {
  // Rule 4.1: an anchor is an authority, unless it is an aircraft's own certificate.
  if (key.anchor != nullptr) return key.anchor->may_endorse ? Authority::kYes : Authority::kNo;

  // Rule 4.2: otherwise certificates decide, and one that says CA is enough (RFC 5280 4.2.1.9).
  bool is_certified = false;
  for (const Voucher* voucher : key.vouchers) {
    const drip::Certificate* certificate = voucher->certificate();
    if (certificate != nullptr && certificate->fields().is_ca) return Authority::kYes;
    is_certified |= certificate != nullptr;
  }
  if (is_certified) return Authority::kNo;

  // Rule 4.3: otherwise a key that was endorsed from the tier above is an authority (RFC 9374 3.3).
  for (const Voucher* voucher : key.vouchers) {
    if (ScopeOf(*voucher) == drip::Scope::kTierBelow) return Authority::kYes;
  }

  // Rule 4.4: any other key has its issuer's numbers, as both an aircraft and an issuing key do.
  return Authority::kUndecided;
}

// Rule 4.5: an authority is no aircraft. But a bare anchor may be an aircraft that the observer has
// pinned, unless it has an apex's numbers or has endorsed another key.
bool IsRegistrysKey(const KeyFacts& key) {
  if (AuthorityOf(key) != Authority::kYes) return false;
  return key.anchor == nullptr || key.anchor->is_ca || key.has_endorsed ||
         drip::TierOf(key.anchor->identity.det.hierarchy()) == drip::Tier::kApex;
}

// Rule 4.6: only the observer or the tier above allots addresses. The certificate that was learned
// last counts.
const drip::AddressRanges* AddressRangesOf(const KeyFacts& key) {
  if (key.anchor != nullptr)
    return key.anchor->address_ranges ? &*key.anchor->address_ranges : nullptr;
  const Voucher* latest = nullptr;
  for (const Voucher* voucher : key.vouchers) {
    const drip::Certificate* certificate = voucher->certificate();
    if (certificate != nullptr && certificate->fields().address_ranges &&
        ScopeOf(*voucher) == drip::Scope::kTierBelow &&
        (latest == nullptr || voucher->learned >= latest->learned)) {
      latest = voucher;
    }
  }
  return latest != nullptr ? &*latest->certificate()->fields().address_ranges : nullptr;
}

}  // namespace dime::verifier

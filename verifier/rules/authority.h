#pragma once

#include <span>

#include "drip/hierarchy.h"
#include "verifier/model/trust.h"
#include "verifier/model/voucher.h"

// Section 4 of docs/design/trust.md: who is an authority.
namespace dime::verifier {

// Whether a key may endorse others.
enum class Authority : uint8_t { kNo, kUndecided, kYes };

// What is known of one key.
struct KeyFacts {
  const Anchor* anchor = nullptr;            // Null unless the key is one.
  std::span<const Voucher* const> vouchers;  // Those for the key that lie on a good path.
  bool has_endorsed = false;                 // A voucher of this key is in the tree.
};

bool MayVouchFor(const Anchor& anchor, drip::HierarchyId numbers);
drip::Scope ScopeOf(const Voucher& voucher);
Authority AuthorityOf(const KeyFacts& key);
// Whether the key is known to be a registry's, so that nothing it signs as an aircraft passes.
bool IsRegistrysKey(const KeyFacts& key);
// Returns the ADS-B addresses that the key was allotted, or null if nothing says.
const drip::AddressRanges* AddressRangesOf(const KeyFacts& key);

}  // namespace dime::verifier

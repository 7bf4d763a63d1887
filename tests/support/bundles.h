#pragma once

#include "drip/status_list.h"
#include "drip/trust_bundle.h"
#include "simulator/issuer.h"

namespace dime::test {

inline drip::StatusList ListBy(const simulator::Credentials& issuer, Time date,
                               const std::vector<drip::Det>& withdrawn = {},
                               bool issuer_is_revoked = false) {
  drip::StatusList::Entries entries;
  entries.reserve(withdrawn.size());
  for (const drip::Det& det : withdrawn) entries.push_back(drip::StatusList::EntryOf(det));
  return drip::StatusList::Issue({issuer.identity, date, date + 24h, issuer_is_revoked}, entries,
                                 *issuer.key)
      .value();
}

// Returns the bundle that a registry would serve at `date`, if it had withdrawn these DETs.
inline drip::TrustBundle BundleOf(const simulator::Hierarchy& dime, Time date,
                                  const std::vector<drip::Det>& withdrawn = {}) {
  drip::TrustBundle bundle{.links = dime.hda.chain};
  for (const auto* issuer : {&dime.apex, &dime.raa, &dime.hda})
    bundle.status_lists.push_back(ListBy(*issuer, date, withdrawn).Encode());
  return bundle;
}

}  // namespace dime::test

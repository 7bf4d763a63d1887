#pragma once

#include "registry/audited_transaction.h"

// A country's /40, which lies between the apex's zone and those of the country's four RAAs
// (RFC 9886 6.2.1.4). One of those RAAs holds it.
namespace dime::registry {

// Gives an RAA of this installation that zone too. Repeating it changes nothing.
absl::Status AddCountryZone(AuditedTransaction& transaction, drip::HierarchyId id);
// Fails if the /40 above this authority is delegated, so that its own zones could not be reached.
absl::Status RequireCountryZoneIsNotDelegated(AuditedTransaction& transaction,
                                              drip::HierarchyId id);
// Returns those of the authority's zones that its parent must delegate. Under a /40 that is here,
// that is the /40 itself for its holder, and none for the other three RAAs.
absl::StatusOr<std::vector<Zone>> ZonesForParent(AuditedTransaction& transaction,
                                                 const Authority& authority);
// On the parent: checks that delegating these zones leaves every RAA of the country reachable.
absl::Status CheckCountryDelegation(AuditedTransaction& transaction, drip::HierarchyId id,
                                    const std::vector<Zone>& zones);

}  // namespace dime::registry

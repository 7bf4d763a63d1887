#pragma once

#include "registry/registrations.h"

// The operator IDs and CAA IDs that DNS publishes, and by which a registration can be found.
namespace dime::registry {

// Cuts the secret off any EU operator ID in the record, and returns whether there was one.
bool RemoveSecrets(drip::BridRecord& record);
absl::Status IndexPublicIds(AuditedTransaction& transaction,
                            const std::vector<const Entity*>& entities);
// Indexes some that an earlier release has stored, and removes their secrets. It returns whether
// more may be left.
absl::StatusOr<bool> IndexEarlierRegistrations(AuditedTransaction& transaction);
// Fails while a search could miss a registration.
absl::Status RequireAllIndexed(AuditedTransaction& transaction);
// Takes the operator ID and the description out of its BRID record. The caller has locked it.
absl::Status RemoveOperator(AuditedTransaction& transaction, Entity entity);

}  // namespace dime::registry

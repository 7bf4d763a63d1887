#pragma once

#include <map>
#include <set>

#include "registry/store/store.h"

// Who has suspended, held or revoked a registration, and which others that makes suspect.
namespace dime::registry::store {

absl::Status InsertRestriction(Transaction& sql, const drip::Det& det,
                               const Restriction& restriction);
absl::Status DeleteRestrictions(Transaction& sql, const drip::Det& det, const char* action);
// Fills in its restrictions.
absl::Status ReadRestrictions(Transaction& sql, Registration& registration);

using Suspicions = std::map<drip::Det, std::set<Suspicion>>;
// Returns what speaks against each of these. Those without a suspicion are left out.
absl::StatusOr<Suspicions> SuspicionsOf(Transaction& sql, const std::vector<drip::Det>& dets);
// Returns the registrations that this one makes suspect.
absl::StatusOr<Suspicions> SuspicionsCausedBy(Transaction& sql, const drip::Det& cause);
absl::Status DismissSuspicions(Transaction& sql, const drip::Det& det, Suspicion gravest);
// For a new hold or revocation, which nobody has weighed yet.
absl::Status ForgetDismissals(Transaction& sql, const drip::Det& cause);

}  // namespace dime::registry::store

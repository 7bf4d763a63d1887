#pragma once

#include "registry/store/store.h"

// The index of the operator IDs and CAA IDs in the BRID records.
namespace dime::registry::store {

struct PublicId {
  drip::Det det;
  bool is_operator_id = false;
  std::string text;
};

absl::Status InsertPublicIds(Transaction& sql, const std::vector<PublicId>& ids);
absl::Status DeleteOperatorId(Transaction& sql, const drip::Det& det);
// Locks up to `limit` registrations that an earlier release has stored, and marks them as indexed.
absl::StatusOr<std::vector<Entity>> TakeUnindexed(Transaction& sql, size_t limit);
absl::StatusOr<bool> IsAnyUnindexed(Transaction& sql);

}  // namespace dime::registry::store

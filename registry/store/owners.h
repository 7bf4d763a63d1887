#pragma once

#include "registry/store/store.h"

// What the owners of aircraft prove themselves with.
namespace dime::registry::store {

// Returns false if the nonce has been used, and fails if `most` others have not expired yet.
absl::StatusOr<bool> SpendOwnerNonce(Transaction& sql, const drip::Det& det, drip::ByteView nonce,
                                     Time expire_time, int64_t most);
// Deletes up to `limit` that expired before then, and returns how many.
absl::StatusOr<size_t> DeleteOwnerNonces(Transaction& sql, Time before, size_t limit);
absl::StatusOr<int64_t> CountSessionsSince(Transaction& sql, const drip::Det& owner, Time time);
absl::Status WriteLostCode(Transaction& sql, const drip::Det& det, const drip::Hash256& hash);
absl::StatusOr<std::optional<drip::Det>> FindByLostCode(Transaction& sql,
                                                        const drip::Hash256& hash);

}  // namespace dime::registry::store

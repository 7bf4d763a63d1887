#pragma once

#include "registry/store/store.h"

// Which registrations have expired without the audit log saying so yet.
namespace dime::registry::store {

struct Expiry {
  drip::Det det;
  std::optional<Time> time;  // Empty if it has not expired after all, or is revoked.
};

// Takes up to `limit` of those that are due, or `only` that one. No expiry is returned twice.
absl::StatusOr<std::vector<Expiry>> TakeDueExpiries(Transaction& sql, Time now,
                                                    std::optional<drip::Det> only, size_t limit);
absl::Status ScheduleExpiry(Transaction& sql, const Entity& entity);

}  // namespace dime::registry::store

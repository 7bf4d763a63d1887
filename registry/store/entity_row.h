#pragma once

#include "registry/store/store.h"

namespace dime::registry::store {

// Of `registry.entities e`.
inline constexpr std::string_view kEntityColumns =
    "e.det, e.public_key, e.entity_type, e.not_before, e.not_after, e.endorsement, e.certificate, "
    "e.create_time, e.revoke_time";
absl::StatusOr<Entity> ReadEntity(database::Row& row);
absl::StatusOr<drip::Det> ReadDet(database::Row& row);

}  // namespace dime::registry::store

#pragma once

#include "database/database.h"
#include "drip/embedded_file.h"

namespace dime::database {

// Brings the PostgreSQL schema `schema` up to date, in one transaction and under a lock, so that
// replicas may start together. Migration n is `migrations[n - 1]`. Refuses a newer schema.
absl::Status Migrate(Database& database, const std::string& schema,
                     std::span<const EmbeddedFile> migrations);

}  // namespace dime::database

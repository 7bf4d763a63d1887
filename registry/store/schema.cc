#include "database/migrate.h"
#include "registry/store/store.h"

namespace dime {

std::span<const EmbeddedFile> RegistryMigrations();

absl::Status registry::store::Migrate(database::Database& database) {
  return database::Migrate(database, "registry", RegistryMigrations());
}

}  // namespace dime

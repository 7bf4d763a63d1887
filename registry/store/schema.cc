#include "database/migrate.h"
#include "registry/store/columns.h"

namespace dime {

std::span<const EmbeddedFile> RegistryMigrations();

namespace registry::store {

absl::Status Migrate(database::Database& database) {
  return database::Migrate(database, "registry", RegistryMigrations());
}

absl::Status CheckSchema(database::Database& database) {
  return database.Read([](Transaction& sql) {
    DIME_ASSIGN_OR_RETURN(database::Rows rows,
                          sql.Query("SELECT max(version) FROM registry.migrations", {}));
    const auto version = static_cast<size_t>(rows[0].Integer());
    if (version == RegistryMigrations().size()) return absl::OkStatus();
    return absl::FailedPreconditionError(
        Cat("the database's registry schema has version ", version, ", and this program needs ",
            RegistryMigrations().size(), "; run the same release as the registry"));
  });
}

absl::Status Ping(database::Database& database) {
  return database.Read(
      [](Transaction& sql) { return sql.Execute("SELECT FROM registry.published LIMIT 0", {}); });
}

absl::Status CommitHeartbeat(Transaction& sql) {
  // Even an update of no row is refused by a server that takes no writes.
  return sql.Execute(
      "WITH unchanged AS (UPDATE registry.audit_head SET is_only_row = true WHERE false) "
      "SELECT txid_current()",
      {});
}

absl::StatusOr<std::optional<Time>> ReplayedUntil(Transaction& sql) {
  DIME_ASSIGN_OR_RETURN(database::Rows rows, sql.Query(Cat("SELECT ", kReplayedUntil), {}));
  return rows[0].OptionalTime();
}

absl::StatusOr<ServerFacts> ReadServerFacts(Transaction& sql) {
  DIME_ASSIGN_OR_RETURN(database::Rows rows,
                        sql.Query("SELECT now(), current_setting('fsync')::bool, "
                                  "current_setting('transaction_read_only')::bool, "
                                  "current_setting('synchronous_standby_names') <> '' AND "
                                  "current_setting('synchronous_commit') <> 'local' AND NOT EXISTS "
                                  "(SELECT FROM pg_stat_replication)",
                                  {}));
  return ServerFacts{rows[0].Instant(), rows[0].Boolean(), rows[0].Boolean(), rows[0].Boolean()};
}

}  // namespace registry::store
}  // namespace dime

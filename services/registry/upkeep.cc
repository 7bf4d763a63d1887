#include "services/registry/upkeep.h"

#include "registry/store/store.h"
#include "services/common/log.h"
#include "services/common/pause.h"

namespace dime::services {
namespace {

// Each batch is a transaction of its own, so that a backlog holds no lock for long.
constexpr size_t kPruningBatch = 10'000;

template <typename Delete>
absl::Status Prune(Delete delete_some, database::Transaction& sql, Time before,
                   const std::stop_token& stop) {
  for (size_t count = kPruningBatch; count == kPruningBatch && !stop.stop_requested();) {
    DIME_ASSIGN_OR_RETURN(count, delete_some(sql, before, kPruningBatch));
  }
  return absl::OkStatus();
}

}  // namespace

std::jthread StartUpkeep(database::Database& database, const Clock& clock,
                         Duration request_retention) {
  return std::jthread([&database, &clock, request_retention](const std::stop_token& stop) {
    do {
      const absl::Status status = database.Read([&](database::Transaction& sql) {
        const Time now = clock.Now();
        DIME_RETURN_IF_ERROR(
            Prune(registry::store::DeleteOldRequests, sql, now - request_retention, stop));
        // RFC 5280 3.3 keeps an entry on the list a little beyond its certificate's end.
        return Prune(registry::store::DeleteEndedCertificates, sql, now - 24h, stop);
      });
      if (!status.ok()) Log(Severity::kWarning, "upkeep: ", status.message());
    } while (Pause(stop, 1min));
  });
}

}  // namespace dime::services

#include "services/registry/upkeep.h"

#include "registry/store/store.h"
#include "services/common/log.h"
#include "services/common/pause.h"

namespace dime::services {
namespace {

// Each batch is a transaction of its own, so that a backlog holds no lock for long.
constexpr size_t kPruningBatch = 10'000;

absl::Status PruneRequests(database::Transaction& sql, Time before, const std::stop_token& stop) {
  for (size_t count = kPruningBatch; count == kPruningBatch && !stop.stop_requested();) {
    DIME_ASSIGN_OR_RETURN(count, registry::store::DeleteOldRequests(sql, before, kPruningBatch));
  }
  return absl::OkStatus();
}

}  // namespace

std::jthread StartUpkeep(database::Database& database, const Clock& clock,
                         Duration request_retention) {
  return std::jthread([&database, &clock, request_retention](const std::stop_token& stop) {
    do {
      const absl::Status status = database.Read([&](database::Transaction& sql) {
        return PruneRequests(sql, clock.Now() - request_retention, stop);
      });
      if (!status.ok()) Log(Severity::kWarning, "upkeep: ", status.message());
    } while (Pause(stop, 1min));
  });
}

}  // namespace dime::services

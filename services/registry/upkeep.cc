#include "services/registry/upkeep.h"

#include "base/log.h"
#include "base/metrics.h"
#include "base/pause.h"
#include "database/health.h"
#include "registry/changes.h"
#include "registry/checks.h"
#include "registry/public_ids.h"
#include "registry/retention.h"
#include "registry/store/owners.h"
#include "registry/store/store.h"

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

absl::Status MeasureWhatEnds(database::Transaction& sql, Time now) {
  namespace store = registry::store;
  constexpr metrics::Metric kEnding = {"dime_ending_soon",
                                       "How many end within 14 days, or for an authority 90."};
  constexpr metrics::Metric kFailing = {"dime_issuer_revoked_registrations",
                                        "Registrations that fail because a key above is revoked."};
  const auto set = [](const metrics::Metric& gauge, const metrics::Labels& labels,
                      const absl::StatusOr<int64_t>& count) {
    if (count.ok()) metrics::Set(gauge, labels, static_cast<double>(*count));
    return count.status();
  };
  DIME_RETURN_IF_ERROR(
      set(kEnding, {{"kind", "authority"}},
          store::CountAuthoritiesEnding(sql, now + registry::kSoonForAuthorities)));
  DIME_RETURN_IF_ERROR(
      set(kEnding, {{"kind", "access_token"}},
          store::CountTokensEndingSoon(sql, {}, now, now + registry::kSoonForTokens)));
  DIME_RETURN_IF_ERROR(
      set(kEnding, {{"kind", "registration"}},
          store::CountEndingSoon(sql, {}, now, now + registry::kSoonForRegistrations)));
  return set(kFailing, {},
             store::CountRegistrations(sql, {}, {.state = registry::State::kIssuerRevoked}, now));
}

// Runs `step` as the registry, each time in a new transaction, for as long as it says there is
// more.
absl::Status UntilDone(
    const registry::Installation& installation, const std::stop_token& stop,
    const std::function<absl::StatusOr<bool>(registry::AuditedTransaction&)>& step) {
  for (bool has_more = true; has_more && !stop.stop_requested();) {
    DIME_RETURN_IF_ERROR(registry::AuditedTransaction::Commit(
        installation, {registry::kRegistryActor}, [&](registry::AuditedTransaction& transaction) {
          DIME_ASSIGN_OR_RETURN(has_more, step(transaction));
          return absl::OkStatus();
        }));
  }
  return absl::OkStatus();
}

absl::Status DeleteWhatEnded(const registry::Installation& installation, Duration request_retention,
                             const std::stop_token& stop) {
  namespace store = registry::store;
  DIME_RETURN_IF_ERROR(database::CompareClocks(installation.database, installation.clock));
  DIME_ASSIGN_OR_RETURN(const Time now, installation.clock.TimeForDeleting());
  DIME_RETURN_IF_ERROR(installation.database.Read([&](database::Transaction& sql) {
    DIME_RETURN_IF_ERROR(Prune(store::DeleteOldRequests, sql, now - request_retention, stop));
    DIME_RETURN_IF_ERROR(Prune(store::DeleteOwnerNonces, sql, now, stop));
    // A replica whose clock is a little behind still accepts a token that has just expired.
    DIME_RETURN_IF_ERROR(Prune(store::DeleteSignedOutTokens, sql, now - 1h, stop));
    // RFC 5280 3.3 keeps an entry on the list a little beyond its certificate's end.
    return Prune(store::DeleteEndedCertificates, sql, now - 24h, stop);
  }));
  return UntilDone(installation, stop, [&](registry::AuditedTransaction& transaction) {
    return registry::EnforceRetention(transaction, now);
  });
}

}  // namespace

std::jthread StartUpkeep(const registry::Installation& installation, Duration request_retention) {
  return std::jthread([&installation, request_retention](const std::stop_token& stop) {
    do {
      absl::Status status = installation.database.Write([&](database::Transaction& sql) {
        return MeasureWhatEnds(sql, installation.clock.Now());
      });
      status.Update(DeleteWhatEnded(installation, request_retention, stop));
      status.Update(UntilDone(installation, stop, registry::IndexEarlierRegistrations));
      if (!status.ok()) Log(Severity::kWarning, "upkeep: ", status.message());
    } while (Pause(stop, 1min));
  });
}

std::jthread StartNotingExpiries(const registry::Installation& installation) {
  return std::jthread([&installation](const std::stop_token& stop) {
    do {
      const absl::Status status =
          UntilDone(installation, stop, [](registry::AuditedTransaction& transaction) {
            return registry::NoteExpiries(transaction);
          });
      if (!status.ok())
        LogSeldom(Severity::kWarning, Cat("expiries are not noted: ", status.message()));
    } while (Pause(stop, 5s));
  });
}

}  // namespace dime::services

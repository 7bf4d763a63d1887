// How the history's tables record that several observations are one flight.
#include "services/verifier/history/store.h"

namespace dime::services::history {
namespace {

database::Parameter ArrayOfIds(std::span<const ObservationId> ids) {
  return database::ArrayOf({ids.begin(), ids.end()});
}

}  // namespace

absl::StatusOr<std::vector<std::pair<std::string, ObservationId>>> Store::ListLate(
    Duration gap) const {
  // A live observation that an upload belongs to may stay open for hours.
  const Time since = std::max(Cutoff(), clock_.Now() - 24h);
  DIME_ASSIGN_OR_RETURN(
      database::Rows rows,
      Read("SELECT tenant, id FROM history.observations a WHERE is_late AND flight_id IS NULL AND "
           "create_time >= $1 AND EXISTS (SELECT FROM history.observations b WHERE "
           "(b.tenant, b.address) = (a.tenant, a.address) AND b.id <> a.id AND b.flight_id IS NULL "
           "AND b.create_time >= $2 AND b.first_seen_time < a.last_seen_time + $3::interval AND "
           "a.first_seen_time < b.last_seen_time + $3::interval) ORDER BY create_time LIMIT 100",
           {since, Cutoff(), Cat(gap.count(), " microseconds")}));
  std::vector<std::pair<std::string, ObservationId>> late;
  for (database::Row& row : rows) {
    late.emplace_back().first = row.Text();
    DIME_ASSIGN_OR_RETURN(late.back().second, drip::ToArray<sizeof(ObservationId)>(row.Bytes()));
  }
  return late;
}

absl::Status Store::Join(const Entry& flight, std::span<const ObservationId> members) const {
  const Time now = clock_.Now();
  return database_.Write([&](database::Transaction& transaction) {
    DIME_ASSIGN_OR_RETURN(
        const database::Rows locked,
        transaction.Query("SELECT FROM history.observations WHERE tenant = $1 AND id = "
                          "ANY($2::bytea[]) AND flight_id IS NULL ORDER BY id FOR UPDATE",
                          {flight.tenant, ArrayOfIds(members)}));
    if (locked.size() != members.size()) return absl::OkStatus();
    DIME_RETURN_IF_ERROR(Insert(transaction, std::array{&flight}, now));
    // They all get the flight's time, so that they are deleted together with it.
    DIME_RETURN_IF_ERROR(transaction.Execute(
        "UPDATE history.observations SET flight_id = $3, create_time = $4 WHERE tenant = $1 AND "
        "(id = ANY($2::bytea[]) OR flight_id = ANY($2::bytea[]))",
        {flight.tenant, ArrayOfIds(members), flight.id, now}));
    return transaction.Execute(
        "UPDATE history.observations SET is_kept = true WHERE tenant = $1 AND (id = $2 OR "
        "flight_id = $2) AND EXISTS (SELECT FROM history.observations WHERE tenant = $1 AND "
        "flight_id = $2 AND is_kept)",
        {flight.tenant, flight.id});
  });
}

absl::Status Store::LeaveApart(const std::string& tenant, const ObservationId& id) const {
  return database_.Write([&](database::Transaction& transaction) {
    return transaction.Execute(
        "UPDATE history.observations SET is_late = false WHERE tenant = $1 AND id = $2",
        {tenant, id});
  });
}

}  // namespace dime::services::history

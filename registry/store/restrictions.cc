#include "registry/store/restrictions.h"

#include "registry/store/columns.h"

namespace dime::registry::store {
namespace {

absl::StatusOr<Suspicions> ReadSuspicions(absl::StatusOr<Rows> rows) {
  DIME_RETURN_IF_ERROR(rows.status());
  Suspicions all;
  for (Row& row : *rows) {
    DIME_ASSIGN_OR_RETURN(const drip::Det det, drip::Det::FromBytes(row.Bytes()));
    all[det].insert(row.Boolean() ? Suspicion::kKey : Suspicion::kSerialNumber);
  }
  return all;
}

}  // namespace

absl::Status InsertRestriction(Transaction& sql, const drip::Det& det,
                               const Restriction& restriction) {
  return sql.Execute(
      "INSERT INTO registry.restrictions VALUES ($1, $2, $3, $4, $5)",
      {det.bytes(), restriction.action, restriction.actor, restriction.time, restriction.reason});
}

absl::Status DeleteRestrictions(Transaction& sql, const drip::Det& det, const char* action) {
  return sql.Execute("DELETE FROM registry.restrictions WHERE det = $1 AND action = $2",
                     {det.bytes(), action});
}

absl::Status ReadRestrictions(Transaction& sql, Registration& registration) {
  if (!registration.entity.suspend_time && !registration.entity.revoke_time)
    return absl::OkStatus();
  DIME_ASSIGN_OR_RETURN(Rows rows,
                        sql.Query("SELECT action, actor, time, reason FROM registry.restrictions "
                                  "WHERE det = $1 ORDER BY time, action DESC",
                                  {registration.det().bytes()}));
  for (Row& row : rows)
    registration.restrictions.push_back({row.Text(), row.Text(), row.Instant(), row.Text()});
  return absl::OkStatus();
}

absl::StatusOr<Suspicions> SuspicionsOf(Transaction& sql, const std::vector<drip::Det>& dets) {
  database::Columns columns;
  for (const drip::Det& det : dets) columns.Add({det.bytes()});
  // Each is looked up by itself, so the time does not grow with the number of restrictions.
  return ReadSuspicions(columns.Query(
      sql,
      "SELECT wanted, is_of_key FROM unnest($1::bytea[]) wanted, LATERAL (SELECT is_of_key FROM "
      "registry.suspicions WHERE det = wanted OFFSET 0) found"));
}

absl::StatusOr<Suspicions> SuspicionsCausedBy(Transaction& sql, const drip::Det& cause) {
  return ReadSuspicions(sql.Query("SELECT det, is_of_key FROM registry.suspicions WHERE cause = $1",
                                  {cause.bytes()}));
}

absl::Status DismissSuspicions(Transaction& sql, const drip::Det& det, Suspicion gravest) {
  return sql.Execute(
      "INSERT INTO registry.dismissed_suspicions SELECT det, cause FROM registry.suspicions "
      "WHERE det = $1 GROUP BY det, cause HAVING $2 OR NOT bool_or(is_of_key)",
      {det.bytes(), gravest == Suspicion::kKey});
}

absl::Status ForgetDismissals(Transaction& sql, const drip::Det& cause) {
  return sql.Execute("DELETE FROM registry.dismissed_suspicions WHERE cause = $1", {cause.bytes()});
}

}  // namespace dime::registry::store

#include "registry/store/expiries.h"

#include "registry/store/columns.h"

namespace dime::registry::store {

absl::StatusOr<std::vector<Expiry>> TakeDueExpiries(Transaction& sql, Time now,
                                                    std::optional<drip::Det> only, size_t limit) {
  // A row that a renewal has locked is skipped, because the renewal takes its expiry itself. A
  // session ID that was revoked with its aircraft has had no entry for that, so its end gets one.
  const std::string query = Cat(R"(
    WITH due AS (
      SELECT det, not_after, (SELECT revoke_time WHERE NOT is_session OR EXISTS (SELECT FROM
        registry.restrictions s WHERE s.det = r.det AND action = 'revoke')) AS revoke_time
      FROM registry.registrations r JOIN registry.entities USING (det)
      WHERE expiry_check_time < $1 AND )",
                                only ? "det = $2" : "$2::bytea IS NULL", R"(
      ORDER BY expiry_check_time LIMIT $3 FOR NO KEY UPDATE SKIP LOCKED
    ), taken AS (
      UPDATE registry.registrations r SET expiry_check_time = CASE WHEN not_after >= $1 THEN not_after END
      FROM due WHERE r.det = due.det
    )
    SELECT det, CASE WHEN not_after < least($1, revoke_time) THEN not_after END FROM due
    ORDER BY not_after, det)");
  DIME_ASSIGN_OR_RETURN(Rows rows, sql.Query(query, {now, BytesOf(only), limit}));
  std::vector<Expiry> due;
  for (Row& row : rows)
    due.push_back({ReadOptionalDet(row).value_or(drip::Det()), row.OptionalTime()});
  return due;
}

absl::Status ScheduleExpiry(Transaction& sql, const Entity& entity) {
  return sql.Execute("UPDATE registry.registrations SET expiry_check_time = $2 WHERE det = $1",
                     {entity.identity.det.bytes(), entity.validity.not_after});
}

}  // namespace dime::registry::store

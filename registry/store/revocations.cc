#include "registry/store/columns.h"

namespace dime::registry::store {

absl::StatusOr<std::vector<drip::RevokedCertificate>> ListWithdrawnCertificates(
    Transaction& sql, const drip::Det& issuer, std::optional<Time> key_revoke_time, Time now,
    size_t limit) {
  // The text differs, so that the usual case can use the index of withdrawn entities.
  const char* is_withdrawn =
      key_revoke_time ? "true" : "(e.revoke_time IS NOT NULL OR e.suspend_time IS NOT NULL)";
  const std::string query = Cat(R"(
    SELECT certificate, coalesce(least(revoked, $2), suspended), least(revoked, $2) IS NULL,
      is_session
    FROM (
      SELECT det, certificate, revoke_time AS revoked, suspend_time AS suspended
      FROM registry.entities e
      WHERE registry.issuer_of(endorsement) = $1 AND not_after >= $3 AND )",
                                is_withdrawn, R"(
      UNION ALL
      SELECT det, c.certificate, revoke_time, suspend_time
      FROM registry.replaced_certificates c JOIN registry.entities e USING (det)
      WHERE issuer = $1 AND c.not_after >= $3 AND )",
                                is_withdrawn, R"(
      UNION ALL
      SELECT det, o.certificate, least(o.revoke_time, e.revoke_time), suspend_time
      FROM registry.acme_orders o LEFT JOIN registry.entities e USING (det)
      WHERE issuer = $1 AND (o.revoke_time IS NOT NULL OR )",
                                is_withdrawn, R"()
    ) withdrawn LEFT JOIN registry.registrations USING (det) LIMIT $4)");
  DIME_ASSIGN_OR_RETURN(Rows rows, sql.Query(query, {issuer.bytes(), key_revoke_time, now, limit}));
  std::vector<drip::RevokedCertificate> all;
  for (Row& row : rows) all.push_back({row.Bytes(), row.Instant(), row.Boolean(), row.Boolean()});
  return all;
}

absl::StatusOr<bool> WasReplaced(Transaction& sql, const Entity& entity) {
  DIME_ASSIGN_OR_RETURN(
      const Rows rows,
      sql.Query("SELECT 1 FROM registry.replaced_certificates WHERE det = $1 AND certificate = $2",
                {entity.identity.det.bytes(), entity.certificate}));
  return !rows.empty();
}

absl::StatusOr<bool> MayHaveWithdrawnSince(Transaction& sql, int64_t sequence) {
  DIME_ASSIGN_OR_RETURN(const Rows rows,
                        sql.Query("SELECT 1 FROM registry.audit_log WHERE sequence > $1 AND action "
                                  "NOT IN ('register', 'read-private', 'search', 'list-aircraft', "
                                  "'expire') ORDER BY sequence LIMIT 1",
                                  {sequence}));
  return !rows.empty();
}

absl::StatusOr<size_t> DeleteEndedCertificates(Transaction& sql, Time before, size_t limit) {
  return DeleteSome(sql, "registry.replaced_certificates", "not_after", before, limit);
}

}  // namespace dime::registry::store

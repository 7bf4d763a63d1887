#include "registry/store/columns.h"

namespace dime::registry::store {

absl::StatusOr<std::vector<Entity>> ListIssuingKeysEndingAfter(Transaction& sql, Time time) {
  DIME_ASSIGN_OR_RETURN(Rows rows,
                        sql.Query(Cat("SELECT ", kEntityColumns,
                                      " FROM registry.entities e WHERE entity_type IN (5, 9, 13) "
                                      "AND not_after > $1 ORDER BY det"),
                                  {time}));
  std::vector<Entity> keys;
  for (Row& row : rows) {
    DIME_ASSIGN_OR_RETURN(keys.emplace_back(), ReadEntity(row));
  }
  return keys;
}

absl::StatusOr<std::map<drip::Det, drip::StatusList::Entries>> ListWithdrawnEntries(
    Transaction& sql, Time now, Time ends_after) {
  // Before schema 6, a renewal left no record of the endorsement that it replaced. So a DET that
  // was renewed then is listed under every key of its HDA.
  static const std::string kQuery = R"(
    WITH keys AS (
      SELECT det, revoke_time FROM registry.entities WHERE entity_type IN (5, 9, 13)
    ), issuers AS (
      SELECT det FROM keys WHERE substring(det FOR 7) IN (
        SELECT substring(det FOR 7) FROM keys WHERE revoke_time IS NULL)
    ), withdrawn AS (
      SELECT det, registry.issuer_of(endorsement) AS issuer, not_after FROM registry.entities
      WHERE (revoke_time IS NOT NULL OR suspend_time IS NOT NULL)
        AND registry.issuer_of(endorsement) = ANY(ARRAY(TABLE issuers))
      UNION ALL
      SELECT det, NULL, NULL FROM registry.replaced_certificates c JOIN registry.entities e USING (det)
      WHERE is_longer AND c.not_after > $1 AND e.not_after < $1
    ), schema_6 AS (
      SELECT apply_time FROM registry.migrations WHERE version = 6
    )
    SELECT issuer, string_agg(det, ''::bytea) FROM (
      SELECT issuer, det FROM withdrawn WHERE not_after > $2
      UNION
      SELECT c.issuer, det FROM withdrawn w, LATERAL (
        SELECT issuer FROM registry.replaced_certificates
        WHERE det = w.det AND not_after > $2 OFFSET 0) c
      UNION
      SELECT i.det, w.det FROM withdrawn w
      JOIN issuers i ON substring(i.det FOR 7) = substring(w.det FOR 7)
      WHERE (SELECT time FROM registry.audit_log WHERE sequence = 1) < (TABLE schema_6)
        AND EXISTS (SELECT FROM registry.audit_log WHERE action = 'renew' AND time < (TABLE schema_6)
          AND resource = 'registrations/' || encode(w.det, 'hex') OFFSET 0)
    ) listed GROUP BY issuer)";
  DIME_RETURN_IF_ERROR(sql.AllowLongStatements());
  DIME_ASSIGN_OR_RETURN(Rows rows, sql.Query(kQuery, {now, ends_after}));
  std::map<drip::Det, drip::StatusList::Entries> all;
  for (Row& row : rows) {
    DIME_ASSIGN_OR_RETURN(const drip::Det issuer, drip::Det::FromBytes(row.Bytes()));
    const drip::Bytes dets = row.Bytes();
    drip::StatusList::Entries& entries = all[issuer];
    for (drip::ByteReader reader(dets); reader.remaining() > 0;) {
      DIME_ASSIGN_OR_RETURN(const auto det, drip::Det::FromBytes(reader.Take(drip::Det::kSize)));
      entries.push_back(drip::StatusList::EntryOf(det));
    }
    std::ranges::sort(entries);
    entries.erase(std::unique(entries.begin(), entries.end()), entries.end());
  }
  return all;
}

absl::StatusOr<std::vector<drip::Bytes>> ListAircraftEndorsements(Transaction& sql,
                                                                  drip::HierarchyId hda, Time now,
                                                                  std::optional<drip::Det> after,
                                                                  size_t limit) {
  DIME_ASSIGN_OR_RETURN(
      Rows rows,
      sql.Query("SELECT endorsement FROM registry.registrations JOIN registry.entities USING (det) "
                "WHERE authority = $1 AND det > $2 AND NOT is_session AND brid <> '' AND "
                "revoke_time IS NULL AND suspend_time IS NULL AND not_after > $3 "
                "ORDER BY det LIMIT $4",
                {NumberOf(hda), after.value_or(drip::Det()).bytes(), now, limit}));
  std::vector<drip::Bytes> endorsements;
  for (Row& row : rows) endorsements.push_back(row.Bytes());
  return endorsements;
}

}  // namespace dime::registry::store

#include "registry/store/public_ids.h"

#include "registry/store/columns.h"

namespace dime::registry::store {

absl::Status InsertPublicIds(Transaction& sql, const std::vector<PublicId>& ids) {
  database::Columns columns;
  for (const PublicId& id : ids) columns.Add({id.det.bytes(), id.is_operator_id, id.text});
  return columns.Execute(
      sql,
      "INSERT INTO registry.public_ids SELECT det, is_operator_id, registry.search_key(id) FROM "
      "unnest($1::bytea[], $2::bool[], $3::text[]) given (det, is_operator_id, id)");
}

absl::Status DeleteOperatorId(Transaction& sql, const drip::Det& det) {
  return sql.Execute("DELETE FROM registry.public_ids WHERE det = $1 AND is_operator_id",
                     {det.bytes()});
}

absl::StatusOr<std::vector<Entity>> TakeUnindexed(Transaction& sql, size_t limit) {
  DIME_ASSIGN_OR_RETURN(
      Rows rows,
      sql.Query(Cat("WITH taken AS (SELECT ", kEntityColumns,
                    " FROM registry.registrations r JOIN registry.entities e USING (det) WHERE NOT "
                    "has_indexed_ids ORDER BY r.det LIMIT $1 FOR NO KEY UPDATE), marked AS (UPDATE "
                    "registry.registrations SET has_indexed_ids = true WHERE det = "
                    "ANY(ARRAY(SELECT det FROM "
                    "taken))) TABLE taken"),
                {limit}));
  std::vector<Entity> entities;
  for (Row& row : rows) {
    DIME_ASSIGN_OR_RETURN(entities.emplace_back(), ReadEntity(row));
  }
  return entities;
}

absl::StatusOr<bool> IsAnyUnindexed(Transaction& sql) {
  DIME_ASSIGN_OR_RETURN(
      const Rows rows,
      sql.Query(
          "SELECT det FROM registry.registrations WHERE NOT has_indexed_ids ORDER BY det LIMIT 1",
          {}));
  return !rows.empty();
}

}  // namespace dime::registry::store

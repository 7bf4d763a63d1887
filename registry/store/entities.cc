#include "drip/records.h"
#include "registry/store/columns.h"

namespace dime::registry::store {
namespace {

constexpr size_t kMaxLineage = 8;

template <typename T>
absl::StatusOr<T> Stored(absl::StatusOr<T> value) {
  if (value.ok()) return value;
  return absl::DataLossError(Cat("a stored entity is damaged: ", value.status().message()));
}

std::vector<Parameter> ValuesOf(const Entity& entity) {
  const drip::Det& det = entity.identity.det;
  return {det.bytes(),
          entity.identity.key,
          entity.entity_type,
          entity.validity.not_before,
          entity.validity.not_after,
          entity.endorsement,
          entity.certificate,
          drip::Encode(drip::HhitRecord{
              entity.entity_type, drip::DefaultAbbreviation(det.hierarchy()), entity.certificate}),
          entity.brid,
          entity.suspend_time,
          entity.revoke_time};
}

}  // namespace

absl::StatusOr<Entity> ReadEntity(Row& row) {
  drip::Identity identity;
  DIME_ASSIGN_OR_RETURN(identity.det, Stored(drip::Det::FromBytes(row.Bytes())));
  DIME_ASSIGN_OR_RETURN(identity.key, Stored(drip::ToArray<sizeof(drip::PublicKey)>(row.Bytes())));
  return Entity{identity,
                static_cast<uint32_t>(row.Integer()),
                {row.Instant(), row.Instant()},
                row.Bytes(),
                row.Bytes(),
                row.Bytes(),
                row.OptionalTime(),
                row.OptionalTime()};
}

absl::StatusOr<drip::Det> IssuerOf(const Entity& entity) {
  if (entity.endorsement.empty()) return entity.identity.det;
  DIME_ASSIGN_OR_RETURN(const auto endorsement,
                        Stored(drip::Endorsement::Decode(entity.endorsement)));
  return endorsement.parent();
}

absl::StatusOr<bool> InsertEntities(Transaction& sql, const std::vector<const Entity*>& entities) {
  database::Columns columns;
  for (const Entity* entity : entities) columns.Add(ValuesOf(*entity));
  DIME_ASSIGN_OR_RETURN(
      const Rows inserted,
      columns.Query(sql,
                    "INSERT INTO registry.entities (det, public_key, entity_type, not_before, "
                    "not_after, endorsement, certificate, hhit, brid, suspend_time, revoke_time) "
                    "SELECT * FROM unnest($1::bytea[], $2::bytea[], $3::int[], $4::timestamptz[], "
                    "$5::timestamptz[], $6::bytea[], $7::bytea[], $8::bytea[], $9::bytea[], "
                    "$10::timestamptz[], $11::timestamptz[]) ON CONFLICT DO NOTHING RETURNING 1"));
  return inserted.size() == entities.size();
}

absl::Status UpdateEntity(Transaction& sql, const Entity& entity) {
  return sql.Execute(
      "UPDATE registry.entities SET (entity_type, not_before, not_after, endorsement, certificate, "
      "hhit, brid, suspend_time, revoke_time) = "
      "($3, $4, $5, $6, $7, $8, $9, $10, coalesce(revoke_time, $11)) WHERE det = $1 AND public_key "
      "= $2",
      ValuesOf(entity));
}

absl::Status MarkForeign(Transaction& sql, const drip::Det& det) {
  return sql.Execute("UPDATE registry.entities SET is_foreign = true WHERE det = $1",
                     {det.bytes()});
}

absl::StatusOr<std::optional<Entity>> FindEntity(Transaction& sql, const drip::Det& det) {
  DIME_ASSIGN_OR_RETURN(Rows rows, sql.Query(Cat("SELECT ", kEntityColumns,
                                                 " FROM registry.entities e WHERE det = $1"),
                                             {det.bytes()}));
  if (rows.empty()) return std::nullopt;
  DIME_ASSIGN_OR_RETURN(Entity entity, ReadEntity(rows[0]));
  return entity;
}

absl::StatusOr<std::vector<drip::Det>> ListIssuingKeys(Transaction& sql, drip::HierarchyId id,
                                                       size_t limit) {
  // A DET's first seven bytes hold its numbers (RFC 9374 3). The types have an index of their own,
  // so the registrations with the same numbers are not read.
  const drip::Det any = drip::Det::Derive(id, {});
  DIME_ASSIGN_OR_RETURN(
      Rows rows, sql.Query("SELECT det FROM registry.entities WHERE entity_type IN (5, 9, 13) AND "
                           "substring(det FOR 7) = substring($1::bytea FOR 7) "
                           "ORDER BY not_before DESC, not_after DESC LIMIT $2",
                           {any.bytes(), limit}));
  std::vector<drip::Det> dets;
  for (Row& row : rows) {
    DIME_ASSIGN_OR_RETURN(dets.emplace_back(), Stored(drip::Det::FromBytes(row.Bytes())));
  }
  return dets;
}

absl::StatusOr<bool> IsAnyKeyWithdrawn(Transaction& sql,
                                       const std::vector<const Entity*>& entities) {
  database::Columns keys;
  for (const Entity* entity : entities) keys.Add({entity->identity.key});
  DIME_ASSIGN_OR_RETURN(
      const Rows rows,
      keys.Query(sql,
                 "SELECT 1 FROM registry.entities WHERE public_key = ANY($1::bytea[]) AND "
                 "(revoke_time IS NOT NULL OR suspend_time IS NOT NULL)"));
  return !rows.empty();
}

absl::StatusOr<Lineage> LineageOf(Transaction& sql, const drip::Det& det) {
  Lineage lineage;
  for (drip::Det next = det; lineage.size() < kMaxLineage;) {
    DIME_ASSIGN_OR_RETURN(std::optional<Entity> entity, FindEntity(sql, next));
    if (!entity) break;
    DIME_ASSIGN_OR_RETURN(const drip::Det issuer, IssuerOf(*entity));
    lineage.insert(lineage.begin(), *std::move(entity));
    if (std::exchange(next, issuer) == issuer) return lineage;
  }
  return absl::DataLossError(Cat("the stored issuers of ", det.ToString(), " lead to no root"));
}

absl::StatusOr<std::optional<Records>> FindPublishedRecords(Transaction& sql, const drip::Det& det,
                                                            Time now) {
  DIME_ASSIGN_OR_RETURN(Rows rows,
                        sql.Query("SELECT hhit, brid FROM registry.published "
                                  "WHERE det = $1 AND $2 BETWEEN not_before AND not_after",
                                  {det.bytes(), now}));
  if (rows.empty()) return std::nullopt;
  return Records{rows[0].Bytes(), rows[0].Bytes()};
}

}  // namespace dime::registry::store

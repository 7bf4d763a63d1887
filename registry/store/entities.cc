#include "registry/store/entity_row.h"

namespace dime::registry::store {
namespace {

constexpr size_t kMaxLineage = 8;

template <typename T>
absl::StatusOr<T> Stored(absl::StatusOr<T> value) {
  if (value.ok()) return value;
  return absl::DataLossError(Cat("a stored entity is damaged: ", value.status().message()));
}

}  // namespace

absl::StatusOr<drip::Det> ReadDet(database::Row& row) {
  return Stored(drip::Det::FromBytes(row.Bytes()));
}

absl::StatusOr<Entity> ReadEntity(database::Row& row) {
  Entity entity;
  DIME_ASSIGN_OR_RETURN(entity.identity.det, ReadDet(row));
  DIME_ASSIGN_OR_RETURN(entity.identity.key,
                        Stored(drip::ToArray<sizeof(drip::PublicKey)>(row.Bytes())));
  entity.entity_type = static_cast<uint32_t>(row.Integer());
  entity.validity = {row.Instant(), row.Instant()};
  entity.endorsement = row.Bytes();
  entity.certificate = row.Bytes();
  entity.create_time = row.Instant();
  entity.revoke_time = row.OptionalTime();
  return entity;
}

absl::StatusOr<bool> InsertEntity(Transaction& transaction, const Entity& entity,
                                  const Records& records) {
  DIME_ASSIGN_OR_RETURN(
      const database::Rows inserted,
      transaction.Query("INSERT INTO registry.entities (det, public_key, entity_type, not_before, "
                        "not_after, endorsement, certificate, hhit, brid, create_time) "
                        "VALUES ($1, $2, $3, $4, $5, $6, $7, $8, NULLIF($9, ''::bytea), $10) ON "
                        "CONFLICT DO NOTHING RETURNING 1",
                        {entity.identity.det.bytes(), entity.identity.key, entity.entity_type,
                         entity.validity.not_before, entity.validity.not_after, entity.endorsement,
                         entity.certificate, records.hhit, records.brid, entity.create_time}));
  return !inserted.empty();
}

absl::StatusOr<std::optional<Entity>> FindEntity(Transaction& transaction, const drip::Det& det) {
  DIME_ASSIGN_OR_RETURN(
      database::Rows rows,
      transaction.Query(Cat("SELECT ", kEntityColumns, " FROM registry.entities e WHERE det = $1"),
                        {det.bytes()}));
  if (rows.empty()) return std::nullopt;
  DIME_ASSIGN_OR_RETURN(Entity entity, ReadEntity(rows[0]));
  return entity;
}

absl::StatusOr<Lineage> LineageOf(Transaction& transaction, const drip::Det& det) {
  Lineage lineage;
  for (drip::Det next = det; lineage.size() < kMaxLineage;) {
    DIME_ASSIGN_OR_RETURN(std::optional<Entity> entity, FindEntity(transaction, next));
    if (!entity) break;
    DIME_ASSIGN_OR_RETURN(const auto endorsement,
                          Stored(drip::Endorsement::Decode(entity->endorsement)));
    lineage.insert(lineage.begin(), *std::move(entity));
    if (endorsement.parent() == next) return lineage;
    next = endorsement.parent();
  }
  return absl::DataLossError(Cat("the stored issuers of ", det.ToString(), " lead to no root"));
}

absl::StatusOr<std::optional<Records>> FindPublishedRecords(Transaction& transaction,
                                                            const drip::Det& det, Time now) {
  DIME_ASSIGN_OR_RETURN(
      database::Rows rows,
      transaction.Query("SELECT hhit, brid FROM registry.entities WHERE det = $1 AND revoke_time "
                        "IS NULL AND $2 BETWEEN not_before AND not_after",
                        {det.bytes(), now}));
  if (rows.empty()) return std::nullopt;
  return Records{rows[0].Bytes(), rows[0].Bytes()};
}

}  // namespace dime::registry::store

#include "registry/public_ids.h"

#include "base/input.h"
#include "drip/operator_id.h"
#include "registry/store/public_ids.h"

namespace dime::registry {
namespace {

constexpr uint8_t kCaaIdType = 2;
constexpr size_t kIndexingBatch = 2000;

}  // namespace

bool RemoveSecrets(drip::BridRecord& record) {
  bool has_cut = false;
  const auto cut = [&](std::string& text) {
    const std::string rest = drip::WithoutSecret(text);
    has_cut |= std::exchange(text, rest) != rest;
  };
  // People also type the operator ID into the other two fields.
  if (record.operator_id) cut(record.operator_id->text);
  if (record.self_id) cut(record.self_id->text);
  for (drip::BridRecord::Id& id : record.ids) {
    if (id.type != kCaaIdType) continue;
    std::string text(drip::AsText(id.id).substr(0, drip::AsText(id.id).find_last_not_of('\0') + 1));
    cut(text);
    id.id = {};
    std::ranges::copy(text, id.id.begin());
  }
  return has_cut;
}

absl::Status IndexPublicIds(AuditedTransaction& transaction,
                            const std::vector<const Entity*>& entities) {
  std::vector<store::PublicId> ids;
  for (const Entity* entity : entities) {
    const auto record = drip::DecodeBridRecord(entity->brid);
    if (!record.ok()) continue;
    if (record->operator_id) ids.push_back({entity->identity.det, true, record->operator_id->text});
    for (const drip::BridRecord::Id& id : record->ids) {
      const std::string text = drip::ZeroFilledText(id.id);
      if (id.type == kCaaIdType && IsUtf8(text)) ids.push_back({entity->identity.det, false, text});
    }
  }
  return store::InsertPublicIds(transaction.sql(), ids);
}

absl::StatusOr<bool> IndexEarlierRegistrations(AuditedTransaction& transaction) {
  DIME_ASSIGN_OR_RETURN(std::vector<Entity> entities,
                        store::TakeUnindexed(transaction.sql(), kIndexingBatch));
  std::vector<const Entity*> all;
  for (Entity& entity : entities) {
    all.push_back(&entity);
    auto record = drip::DecodeBridRecord(entity.brid);
    if (!record.ok() || !RemoveSecrets(*record)) continue;
    entity.brid = drip::Encode(*record);
    const drip::Det& det = entity.identity.det;
    DIME_RETURN_IF_ERROR(transaction.AsRegistry([&] {
      transaction.Audit("update", NameOf(det), det.hierarchy(),
                        "the secret of its operator ID was public, and is removed");
      return store::UpdateEntity(transaction.sql(), entity);
    }));
  }
  DIME_RETURN_IF_ERROR(IndexPublicIds(transaction, all));
  return entities.size() == kIndexingBatch;
}

absl::Status RequireAllIndexed(AuditedTransaction& transaction) {
  DIME_RETURN_IF_ERROR(IndexEarlierRegistrations(transaction).status());
  DIME_ASSIGN_OR_RETURN(const bool is_any_left, store::IsAnyUnindexed(transaction.sql()));
  if (!is_any_left) return absl::OkStatus();
  return absl::FailedPreconditionError(
      "the registry is still indexing what an earlier release has stored; search again in a few "
      "minutes");
}

absl::Status RemoveOperator(AuditedTransaction& transaction, Entity entity) {
  DIME_RETURN_IF_ERROR(store::DeleteOperatorId(transaction.sql(), entity.identity.det));
  auto record = drip::DecodeBridRecord(entity.brid);
  if (!record.ok() || (!record->operator_id && !record->self_id)) return absl::OkStatus();
  record->operator_id.reset();
  record->self_id.reset();
  entity.brid = drip::Encode(*record);
  return store::UpdateEntity(transaction.sql(), entity);
}

}  // namespace dime::registry

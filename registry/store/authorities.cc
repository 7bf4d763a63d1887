#include "registry/store/entity_row.h"

namespace dime::registry::store {
namespace {

absl::StatusOr<std::vector<drip::HierarchyId>> ReadIds(absl::StatusOr<database::Rows> rows) {
  DIME_RETURN_IF_ERROR(rows.status());
  std::vector<drip::HierarchyId> ids;
  for (database::Row& row : *rows)
    ids.push_back({static_cast<uint16_t>(row.Integer()), static_cast<uint16_t>(row.Integer())});
  return ids;
}

}  // namespace

absl::Status LockAuthorities(Transaction& transaction) {
  return transaction.RunScript("LOCK TABLE registry.authorities IN SHARE ROW EXCLUSIVE MODE");
}

absl::Status InsertAuthority(Transaction& transaction, const Authority& authority) {
  return transaction.Execute(
      "INSERT INTO registry.authorities (raa, hda, det, key_reference, display_name, "
      "private_registry_uri) VALUES ($1, $2, $3, $4, $5, $6)",
      {authority.id.raa, authority.id.hda, authority.entity().identity.det.bytes(),
       authority.key_reference, authority.display_name, authority.private_registry_uri});
}

absl::StatusOr<std::optional<Authority>> FindAuthority(Transaction& transaction,
                                                       drip::HierarchyId id) {
  DIME_ASSIGN_OR_RETURN(
      database::Rows rows,
      transaction.Query("SELECT display_name, private_registry_uri, key_reference, det FROM "
                        "registry.authorities WHERE raa = $1 AND hda = $2",
                        {id.raa, id.hda}));
  if (rows.empty()) return std::nullopt;
  Authority authority{id, rows[0].Text(), rows[0].Text(), rows[0].Text()};
  DIME_ASSIGN_OR_RETURN(const drip::Det det, ReadDet(rows[0]));
  DIME_ASSIGN_OR_RETURN(authority.lineage, LineageOf(transaction, det));
  return authority;
}

absl::StatusOr<std::vector<drip::HierarchyId>> ListAuthorities(
    Transaction& transaction, std::optional<drip::HierarchyId> after, size_t limit) {
  return ReadIds(
      transaction.Query("SELECT raa, hda FROM registry.authorities WHERE (raa, hda) > ($1, $2) "
                        "ORDER BY raa, hda LIMIT $3",
                        {after ? after->raa : -1, after ? after->hda : -1, limit}));
}

absl::StatusOr<std::vector<drip::HierarchyId>> ListHdas(Transaction& transaction, size_t limit) {
  return ReadIds(transaction.Query(
      "SELECT raa, hda FROM registry.authorities WHERE hda <> 0 ORDER BY raa, hda LIMIT $1",
      {limit}));
}

}  // namespace dime::registry::store

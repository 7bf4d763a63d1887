#include <map>

#include "drip/hierarchy.h"
#include "registry/store/entity_row.h"

namespace dime::registry::store {
namespace {

absl::StatusOr<std::vector<Registration>> Select(
    Transaction& transaction, std::string_view condition,
    const std::vector<database::Parameter>& parameters) {
  DIME_ASSIGN_OR_RETURN(
      database::Rows rows,
      transaction.Query(
          Cat("SELECT ", kEntityColumns,
              ", r.issuer, r.aircraft_type, r.serial_number, r.revoke_reason "
              "FROM registry.registrations r JOIN registry.entities e USING (det) WHERE ",
              condition),
          parameters));
  std::map<drip::Det, Lineage> lineages;
  std::vector<Registration> registrations;
  for (database::Row& row : rows) {
    DIME_ASSIGN_OR_RETURN(Entity entity, ReadEntity(row));
    DIME_ASSIGN_OR_RETURN(const drip::Det issuer, ReadDet(row));
    if (!lineages.contains(issuer)) {
      DIME_ASSIGN_OR_RETURN(lineages[issuer], LineageOf(transaction, issuer));
    }
    registrations.push_back({std::move(entity), lineages[issuer],
                             static_cast<uint8_t>(row.Integer()), row.Text(), row.Text()});
  }
  return registrations;
}

}  // namespace

absl::Status InsertRegistration(Transaction& transaction, const Registration& registration) {
  return transaction.Execute(
      "INSERT INTO registry.registrations (det, issuer, aircraft_type, serial_number) VALUES ($1, "
      "$2, $3, $4)",
      {registration.entity.identity.det.bytes(), registration.issuers.back().identity.det.bytes(),
       registration.aircraft_type, registration.serial_number});
}

absl::StatusOr<std::optional<Registration>> FindRegistration(Transaction& transaction,
                                                             const drip::Det& det) {
  DIME_ASSIGN_OR_RETURN(std::vector<Registration> found,
                        Select(transaction, "det = $1", {det.bytes()}));
  if (found.empty()) return std::nullopt;
  return std::move(found[0]);
}

absl::StatusOr<std::vector<Registration>> ListRegistrations(Transaction& transaction,
                                                            const RegistrationFilter& filter,
                                                            Time now,
                                                            std::optional<drip::Det> after,
                                                            size_t limit) {
  // An authority's numbers are the leading bytes of its registrants' DETs, so they form one range.
  drip::Bytes low;
  drip::Bytes high = {0xFF};
  if (filter.authority) {
    low = drip::ToBytes(drip::Det::Derive(*filter.authority, {}).bytes());
    low.resize(drip::ZonePrefixDigits(drip::Tier::kHda) / 2);
    high = low;
    high.push_back(0xFF);
  }
  if (after) low = std::max(low, drip::ToBytes(after->bytes()));
  constexpr std::array<std::string_view, 4> kByState = {
      "e.revoke_time IS NULL AND $3 BETWEEN e.not_before AND e.not_after",
      "e.revoke_time IS NULL AND $3 < e.not_before", "e.revoke_time IS NULL AND $3 > e.not_after",
      "e.revoke_time IS NOT NULL"};
  const std::string_view in_state =
      filter.state ? kByState[static_cast<size_t>(*filter.state)] : "true";
  return Select(transaction,
                Cat("r.det > $1 AND r.det < $2 AND e.det > $1 AND $3::timestamptz IS NOT NULL AND ",
                    in_state, " ORDER BY r.det LIMIT $4"),
                {low, high, now, limit});
}

absl::Status MarkRevoked(Transaction& transaction, const drip::Det& det, const std::string& reason,
                         Time now) {
  return transaction.Execute(
      "WITH revoked AS (UPDATE registry.entities SET revoke_time = $2 WHERE det = $1 AND "
      "revoke_time IS NULL RETURNING det) "
      "UPDATE registry.registrations SET revoke_reason = $3 WHERE det IN (SELECT det FROM revoked)",
      {det.bytes(), now, reason});
}

}  // namespace dime::registry::store

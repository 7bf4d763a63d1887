#include "registry/store/columns.h"

namespace dime::registry::store {

absl::Status WriteHold(Transaction& sql, const drip::Det& det, const Hold& hold) {
  return sql.Execute(
      "INSERT INTO registry.holds VALUES ($1, $2, $3, $4) ON CONFLICT (det) DO UPDATE SET (holder, "
      "create_time, reason) = ($2, $3, $4)",
      {det.bytes(), NumberOf(hold.holder), hold.create_time, hold.reason});
}

absl::Status DeleteHold(Transaction& sql, const drip::Det& det) {
  return sql.Execute("DELETE FROM registry.holds WHERE det = $1", {det.bytes()});
}

absl::StatusOr<bool> IsAnySessionOnHold(Transaction& sql, const drip::Det& owner) {
  DIME_ASSIGN_OR_RETURN(const Rows rows,
                        sql.Query("SELECT 1 FROM registry.holds JOIN registry.registrations USING "
                                  "(det) WHERE session_of = $1 LIMIT 1",
                                  {owner.bytes()}));
  return !rows.empty();
}

}  // namespace dime::registry::store

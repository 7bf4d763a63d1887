#include "registry/store/owners.h"

#include "registry/store/columns.h"

namespace dime::registry::store {

absl::StatusOr<bool> SpendOwnerNonce(Transaction& sql, const drip::Det& det, drip::ByteView nonce,
                                     Time expire_time, int64_t most) {
  DIME_ASSIGN_OR_RETURN(
      Rows rows,
      sql.Query(
          "INSERT INTO registry.owner_nonces VALUES ($1, $2, $3) ON CONFLICT DO NOTHING RETURNING "
          "(SELECT count(*) FROM registry.owner_nonces WHERE det = $1)",
          {det.bytes(), nonce, expire_time}));
  if (rows.empty() || rows[0].Integer() < most) return !rows.empty();
  return absl::ResourceExhaustedError(
      Cat("this key has signed ", most, " requests within minutes; wait"));
}

absl::StatusOr<size_t> DeleteOwnerNonces(Transaction& sql, Time before, size_t limit) {
  return DeleteSome(sql, "registry.owner_nonces", "expire_time", before, limit);
}

absl::StatusOr<int64_t> CountSessionsSince(Transaction& sql, const drip::Det& owner, Time time) {
  DIME_ASSIGN_OR_RETURN(
      Rows rows,
      sql.Query(
          "SELECT count(*) FROM registry.registrations WHERE session_of = $1 AND create_time > $2",
          {owner.bytes(), time}));
  return rows[0].Integer();
}

absl::Status WriteLostCode(Transaction& sql, const drip::Det& det, const drip::Hash256& hash) {
  return sql.Execute("UPDATE registry.registrations SET lost_code_sha256 = $2 WHERE det = $1",
                     {det.bytes(), hash});
}

absl::StatusOr<std::optional<drip::Det>> FindByLostCode(Transaction& sql,
                                                        const drip::Hash256& hash) {
  return FirstOf(ReadDets(
      sql.Query("SELECT det FROM registry.registrations WHERE lost_code_sha256 = $1", {hash})));
}

}  // namespace dime::registry::store

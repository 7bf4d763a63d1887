#include "registry/store/entity_row.h"

namespace dime::registry::store {

absl::StatusOr<std::optional<EarlierRequest>> ClaimRequest(Transaction& transaction,
                                                           const RequestKey& key) {
  DIME_ASSIGN_OR_RETURN(
      const database::Rows claimed,
      transaction.Query("INSERT INTO registry.requests (caller, request_id, fingerprint) VALUES "
                        "($1, $2, $3) ON CONFLICT DO NOTHING RETURNING 1",
                        {key.caller, key.id, key.fingerprint}));
  if (!claimed.empty()) return std::nullopt;
  DIME_ASSIGN_OR_RETURN(
      database::Rows rows,
      transaction.Query(
          "SELECT fingerprint, det FROM registry.requests WHERE caller = $1 AND request_id = $2",
          {key.caller, key.id}));
  if (rows.empty()) return absl::AbortedError("request_id: a concurrent call holds it");
  EarlierRequest earlier{.fingerprint = rows[0].Bytes()};
  DIME_ASSIGN_OR_RETURN(earlier.det, ReadDet(rows[0]));
  return earlier;
}

absl::Status CompleteRequest(Transaction& transaction, const RequestKey& key,
                             const drip::Det& det) {
  return transaction.Execute(
      "UPDATE registry.requests SET det = $3 WHERE caller = $1 AND request_id = $2",
      {key.caller, key.id, det.bytes()});
}

}  // namespace dime::registry::store

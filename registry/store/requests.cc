#include "registry/store/columns.h"

namespace dime::registry::store {

absl::StatusOr<std::optional<EarlierRequest>> ClaimRequest(Transaction& sql,
                                                           const std::string& caller,
                                                           const RequestKey& key) {
  DIME_ASSIGN_OR_RETURN(const Rows claimed,
                        sql.Query("INSERT INTO registry.requests (caller, request_id, fingerprint) "
                                  "VALUES ($1, $2, $3) ON CONFLICT DO NOTHING RETURNING 1",
                                  {caller, key.id, key.fingerprint}));
  if (!claimed.empty()) return std::nullopt;
  DIME_ASSIGN_OR_RETURN(
      Rows rows,
      sql.Query(
          "SELECT fingerprint, result FROM registry.requests WHERE caller = $1 AND request_id = $2",
          {caller, key.id}));
  if (rows.empty()) return absl::AbortedError("request_id: a concurrent call holds it");
  return EarlierRequest{rows[0].Bytes(), rows[0].Text()};
}

absl::StatusOr<bool> InsertRequests(
    Transaction& sql, const std::string& caller,
    const std::vector<std::pair<RequestKey, std::string>>& results) {
  database::Columns columns;
  for (const auto& [key, result] : results) columns.Add({caller, key.id, key.fingerprint, result});
  DIME_ASSIGN_OR_RETURN(
      const Rows inserted,
      columns.Query(sql,
                    "INSERT INTO registry.requests (caller, request_id, fingerprint, result) "
                    "SELECT * FROM unnest($1::text[], $2::text[], $3::bytea[], $4::text[]) "
                    "ON CONFLICT DO NOTHING RETURNING 1"));
  return inserted.size() == results.size();
}

absl::Status CompleteRequest(Transaction& sql, const std::string& caller, const RequestKey& key,
                             const std::string& result) {
  return sql.Execute(
      "UPDATE registry.requests SET result = $3 WHERE caller = $1 AND request_id = $2",
      {caller, key.id, result});
}

absl::StatusOr<size_t> DeleteOldRequests(Transaction& sql, Time before, size_t limit) {
  return DeleteSome(sql, "registry.requests", "create_time", before, limit);
}

}  // namespace dime::registry::store

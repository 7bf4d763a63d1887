#include "registry/store/columns.h"

namespace dime::registry::store {

absl::StatusOr<AuditHead> ReadAuditHead(Transaction& sql, Lock lock) {
  DIME_ASSIGN_OR_RETURN(Rows rows,
                        sql.Query(Cat("SELECT key_reference, first_sequence, last_sequence, hash, "
                                      "signature FROM registry.audit_head",
                                      ClauseOf(lock)),
                                  {}));
  if (rows.empty())
    return absl::DataLossError(
        "the audit log has been tampered with: its signed head has been deleted");
  Row& row = rows[0];
  return AuditHead{row.Text(), {row.Integer(), row.Integer(), row.Bytes(), row.Bytes()}};
}

absl::StatusOr<int64_t> LastAuditSequence(Transaction& sql) {
  DIME_ASSIGN_OR_RETURN(Rows rows,
                        sql.Query("SELECT coalesce(max(sequence), 0) FROM registry.audit_log", {}));
  return rows[0].Integer();
}

absl::StatusOr<bool> HasAuthorityButNoAuditEntry(Transaction& sql) {
  DIME_ASSIGN_OR_RETURN(Rows rows, sql.Query("SELECT EXISTS (SELECT FROM registry.authorities) "
                                             "AND NOT EXISTS (SELECT FROM registry.audit_log)",
                                             {}));
  return rows[0].Boolean();
}

absl::StatusOr<bool> HasAuditEntry(Transaction& sql, const std::string& resource,
                                   const char* action) {
  DIME_ASSIGN_OR_RETURN(
      const Rows rows,
      sql.Query("SELECT FROM registry.audit_log WHERE resource = $1 AND action = $2 LIMIT 1",
                {resource, action}));
  return !rows.empty();
}

absl::Status WriteAuditHead(Transaction& sql, const AuditHead& head) {
  const Checkpoint& checkpoint = head.checkpoint;
  return sql.Execute(
      "UPDATE registry.audit_head SET (key_reference, first_sequence, last_sequence, hash, "
      "signature) = ($1, $2, $3, $4, $5)",
      {head.key_reference, checkpoint.first, checkpoint.last, checkpoint.hash,
       checkpoint.signature});
}

absl::StatusOr<bool> InsertAuditEntries(Transaction& sql, const std::vector<AuditEntry>& entries) {
  database::Columns columns;
  for (const AuditEntry& entry : entries) {
    const std::optional<Checkpoint>& checkpoint = entry.checkpoint;
    columns.Add({entry.sequence, entry.time, entry.actor, entry.action, entry.resource,
                 entry.authority ? std::optional(NumberOf(*entry.authority)) : std::nullopt,
                 entry.detail, entry.hash,
                 checkpoint ? std::optional(checkpoint->first) : std::nullopt,
                 checkpoint ? std::optional(checkpoint->signature) : std::nullopt});
  }
  DIME_ASSIGN_OR_RETURN(const Rows inserted,
                        columns.Query(sql,
                                      "INSERT INTO registry.audit_log (sequence, time, actor, "
                                      "action, resource, authority, detail, "
                                      "hash, checkpoint_first, checkpoint_signature) "
                                      "SELECT * FROM unnest($1::bigint[], $2::timestamptz[], "
                                      "$3::text[], $4::text[], $5::text[], "
                                      "$6::int[], $7::text[], $8::bytea[], $9::bigint[], "
                                      "$10::bytea[]) ON CONFLICT DO NOTHING RETURNING 1"));
  return inserted.size() == entries.size();
}

absl::StatusOr<std::vector<AuditEntry>> ListAuditEntries(Transaction& sql, const Scope& scope,
                                                         const AuditFilter& filter, int64_t after,
                                                         size_t limit) {
  DIME_RETURN_IF_ERROR(PlanAnew(sql));
  const std::string& resource = filter.resource;
  std::vector<std::string> names = {resource};
  if (resource.find('/') == std::string::npos) {
    for (const char* collection : {"enrolmentTokens/", "accessTokens/", "acmeAccounts/"})
      names.push_back(collection + resource);
  }
  const std::string query =
      Cat(R"(
    SELECT sequence, time, actor, action, resource, coalesce(authority, -1), detail, hash,
      checkpoint_first, checkpoint_signature FROM registry.audit_log
    WHERE )",
          kInScope, " AND sequence ", filter.is_newest_first ? "<" : ">", R"( $2
      AND ($4 = '' OR resource = ANY($5) OR (registry.bare_actor(actor) = registry.bare_actor($4)
        AND actor = ANY($5) AND actor LIKE 'enrolmentTokens/%'))
      AND ($6 = '' OR registry.bare_actor(actor) = registry.folded($6)
        OR (registry.bare_actor(actor) = registry.bare_actor($6) AND registry.folded(actor) = registry.folded($6)))
      AND time BETWEEN $7 AND $8 AND ($9 = 0 OR authority BETWEEN $9 AND $10)
      AND ($11 = '' OR action = lower($11)) AND ($12::bigint = 0 OR sequence = $12)
      AND ($13 = '' OR (registry.has_reason(detail) AND strpos(registry.folded(detail), registry.folded($13)) > 0))
      AND (NOT $14 OR (action NOT IN ('read-private', 'search', 'list-aircraft')
        AND (resource LIKE 'registrations/%' OR resource LIKE 'authorities/%')))
    ORDER BY sequence)",
          filter.is_newest_first ? " DESC" : "", " LIMIT $3");
  const drip::HierarchyId authority = filter.authority.value_or(drip::HierarchyId());
  DIME_ASSIGN_OR_RETURN(
      Rows rows,
      sql.Query(query, {ArrayOf(scope), after, limit, resource, ArrayOf(names), filter.actor,
                        filter.start, filter.end, NumberOf(authority), LastNumberUnder(authority),
                        filter.action, filter.sequence, filter.reason, filter.is_only_changes}));
  std::vector<AuditEntry> entries;
  for (Row& row : rows) {
    AuditEntry& entry = entries.emplace_back(
        AuditEntry{row.Integer(), row.Instant(), row.Text(), row.Text(), row.Text()});
    if (const int64_t number = row.Integer(); number >= 0) entry.authority = IdOf(number);
    entry.detail = row.Text();
    entry.hash = row.Bytes();
    if (const int64_t first = row.Integer(); first != 0)
      entry.checkpoint = {first, entry.sequence, entry.hash, row.Bytes()};
  }
  return entries;
}

}  // namespace dime::registry::store

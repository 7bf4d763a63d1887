#include "registry/rules.h"
#include "registry/store/columns.h"

namespace dime::registry::store {
namespace {

std::string_view StoredName(Custody custody) {
  switch (custody) {
    case Custody::kLocal:
      return "local";
    case Custody::kExternalParent:
      return "external_parent";
    case Custody::kDelegated:
      return "delegated";
  }
  return "";
}

// The table's constraint allows no other name.
Custody CustodyNamed(std::string_view name) {
  if (name == StoredName(Custody::kLocal)) return Custody::kLocal;
  return name == StoredName(Custody::kExternalParent) ? Custody::kExternalParent
                                                      : Custody::kDelegated;
}

// An authority's numbers are the leading bytes of its DETs, so they form one range.
drip::Bytes FirstDetOf(int64_t number) {
  drip::Bytes bytes = drip::ToBytes(drip::Det::Derive(IdOf(number), {}).bytes());
  bytes.resize(drip::ZonePrefixDigits(drip::Tier::kHda) / 2);
  return bytes;
}

// Advisory locks are granted in turn. With row locks alone, a stream of registrations could keep
// a revocation waiting for ever. An HDA's RAA comes first, so that locking an RAA stills them all.
absl::Status QueueFor(Transaction& sql, drip::HierarchyId id, Lock lock) {
  if (id.hda != 0) DIME_RETURN_IF_ERROR(QueueFor(sql, {id.raa, 0}, Lock::kShared));
  return sql.Execute(Cat("SELECT pg_advisory_xact_lock", lock == Lock::kShared ? "_shared" : "",
                         "(hashtext('registry.authorities'), $1::int)"),
                     {NumberOf(id)});
}

}  // namespace

absl::Status InsertAuthority(Transaction& sql, const Authority& authority) {
  // One that was revoked before it had any endorsement has issued nothing, and makes way.
  DIME_RETURN_IF_ERROR(
      sql.Execute("WITH gone AS (DELETE FROM registry.authorities WHERE authority = $1 AND det IS "
                  "NULL AND revoke_time IS NOT NULL RETURNING authority) "
                  "DELETE FROM registry.zones WHERE authority IN (TABLE gone)",
                  {NumberOf(authority.id)}));
  DIME_ASSIGN_OR_RETURN(
      const Rows inserted,
      sql.Query(
          "INSERT INTO registry.authorities (authority, custody, key_reference, "
          "next_key_reference, display_name, private_registry_uri, name_servers, revoke_reason) "
          "VALUES ($1, $2, '', '', '', '', '{}', '') ON CONFLICT DO NOTHING RETURNING 1",
          {NumberOf(authority.id), StoredName(authority.custody)}));
  return inserted.empty()
             ? absl::AlreadyExistsError(Cat("authority ", LabelOf(authority.id), " already exists"))
             : absl::OkStatus();
}

absl::StatusOr<bool> AdvanceApplicationTime(Transaction& sql, drip::HierarchyId id, Time time) {
  DIME_ASSIGN_OR_RETURN(
      const Rows rows,
      sql.Query("UPDATE registry.authorities SET application_time = $2 WHERE authority = $1 AND "
                "coalesce(application_time <= $2, true) RETURNING 1",
                {NumberOf(id), time}));
  return !rows.empty();
}

absl::Status UpdateAuthority(Transaction& sql, const Authority& authority) {
  const Profile& profile = authority.profile;
  return sql.Execute(
      "WITH zones AS (UPDATE registry.zones SET name_servers = $7 WHERE authority = $1) "
      "UPDATE registry.authorities SET (det, key_reference, next_key_reference, display_name, "
      "private_registry_uri, name_servers, custody) = ($2, $3, $4, $5, $6, $7, $8) WHERE authority "
      "= $1",
      {NumberOf(authority.id),
       BytesOf(authority.lineage.empty() ? std::nullopt
                                         : std::optional(authority.entity().identity.det)),
       authority.key_reference, authority.next_key_reference, profile.display_name,
       profile.private_registry_uri, ArrayOf(profile.name_servers), StoredName(authority.custody)});
}

absl::Status WritePolicy(Transaction& sql, drip::HierarchyId id, const HdaPolicy& policy) {
  return sql.Execute(
      "UPDATE registry.authorities SET (sessions_per_day, late_renewal_seconds, "
      "private_retention_seconds, refuses_stolen) = ($2, $3, $4, $5) WHERE authority = $1",
      {NumberOf(id), policy.sessions_per_day, SecondsOf(policy.late_renewal),
       SecondsOf(policy.private_retention), policy.refuses_stolen});
}

absl::StatusOr<Authority> GetAuthority(Transaction& sql, drip::HierarchyId id, Lock lock) {
  if (lock != Lock::kNone) DIME_RETURN_IF_ERROR(QueueFor(sql, id, lock));
  DIME_ASSIGN_OR_RETURN(
      Rows rows,
      sql.Query(
          Cat("SELECT custody, display_name, private_registry_uri, array_to_string(name_servers, "
              "','), key_reference, next_key_reference, revoke_time, revoke_reason, "
              "sessions_per_day, late_renewal_seconds, private_retention_seconds, refuses_stolen, "
              "det "
              "FROM registry.authorities WHERE authority = $1",
              ClauseOf(lock)),
          {NumberOf(id)}));
  if (rows.empty()) return absl::NotFoundError(Cat("there is no authority ", LabelOf(id)));
  Row& row = rows[0];
  const Custody custody = CustodyNamed(row.Text());
  Authority authority{id,         custody,    {row.Text(), row.Text(), Items(row.Text())},
                      row.Text(), row.Text(), row.OptionalTime(),
                      row.Text()};
  authority.policy = {static_cast<int32_t>(row.Integer()), row.Integer() * 1s, row.Integer() * 1s,
                      row.Boolean()};
  if (const std::optional<drip::Det> det = ReadOptionalDet(row)) {
    DIME_ASSIGN_OR_RETURN(authority.lineage, LineageOf(sql, *det));
  }
  return authority;
}

absl::StatusOr<std::vector<drip::HierarchyId>> ListAuthorities(
    Transaction& sql, const Scope& scope, std::optional<drip::HierarchyId> after, size_t limit) {
  return ReadIds(sql.Query(Cat("SELECT authority FROM registry.authorities WHERE ", kInScope,
                               " AND authority > $2 ORDER BY authority LIMIT $3"),
                           {ArrayOf(scope), after ? NumberOf(*after) : -1, limit}));
}

absl::StatusOr<std::vector<drip::HierarchyId>> ListOwnHdas(Transaction& sql, const Scope& scope,
                                                           size_t limit) {
  return ReadIds(sql.Query(Cat("SELECT authority FROM registry.authorities WHERE ", kInScope,
                               " AND authority % 16384 <> 0 AND custody <> 'delegated' AND "
                               "revoke_time IS NULL ORDER BY authority LIMIT $2"),
                           {ArrayOf(scope), limit}));
}

absl::StatusOr<Time> FirstEndOfOwnAuthorities(Transaction& sql) {
  DIME_ASSIGN_OR_RETURN(
      Rows rows,
      sql.Query("SELECT min(not_after) FROM registry.authorities a JOIN registry.entities USING "
                "(det) WHERE custody <> 'delegated' AND a.revoke_time IS NULL",
                {}));
  return rows[0].OptionalTime().value_or(kLatestTime);
}

absl::StatusOr<int64_t> CountOwnAuthorities(Transaction& sql) {
  DIME_ASSIGN_OR_RETURN(Rows rows, sql.Query("SELECT count(*) FROM registry.authorities WHERE "
                                             "custody <> 'delegated' AND revoke_time IS NULL",
                                             {}));
  return rows[0].Integer();
}

absl::StatusOr<int64_t> CountAuthoritiesEnding(Transaction& sql, Time before) {
  DIME_ASSIGN_OR_RETURN(
      Rows rows, sql.Query("SELECT count(*) FROM registry.authorities a JOIN registry.entities "
                           "USING (det) WHERE a.revoke_time IS NULL AND not_after < $1",
                           {before}));
  return rows[0].Integer();
}

absl::Status RevokeAllUnder(Transaction& sql, drip::HierarchyId id, const std::string& reason,
                            Time now) {
  DIME_RETURN_IF_ERROR(sql.AllowLongStatements());
  const int64_t first = NumberOf(id);
  const int64_t last = LastNumberUnder(id);
  // This waits for registrations that are under way, so the next statement sees them.
  DIME_RETURN_IF_ERROR(
      sql.Execute("UPDATE registry.authorities SET revoke_time = $3, revoke_reason = $4 WHERE "
                  "authority BETWEEN $1 AND $2 AND revoke_time IS NULL",
                  {first, last, now, reason}));
  drip::Bytes end = FirstDetOf(last);
  end.push_back(0xFF);
  DIME_RETURN_IF_ERROR(
      sql.Execute("UPDATE registry.entities SET revoke_time = $3 WHERE det BETWEEN $1 AND $2 AND "
                  "revoke_time IS NULL",
                  {FirstDetOf(first), end, now}));
  // Our own zones stay, to sign the denials.
  return sql.Execute(
      "DELETE FROM registry.zones WHERE is_delegated AND authority BETWEEN $1 AND $2",
      {first, last});
}

}  // namespace dime::registry::store

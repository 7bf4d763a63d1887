#include <absl/strings/str_split.h>

#include <map>

#include "registry/store/columns.h"
#include "registry/store/restrictions.h"

namespace dime::registry::store {
namespace {

// Returns the SQL condition that an entity is in this state at the time $3, if $2 holds the keys
// that count as revoked.
std::string InState(State state) {
  const char* stands = "e.revoke_time IS NULL AND e.suspend_time IS NULL AND ";
  const char* has_revoked_issuer = "registry.issuer_of(e.endorsement) = ANY($2)";
  switch (state) {
    case State::kActive:
      return Cat(stands, "$3 BETWEEN e.not_before AND e.not_after AND NOT ", has_revoked_issuer);
    case State::kPending:
      return Cat(stands, "$3 < e.not_before AND NOT ", has_revoked_issuer);
    case State::kIssuerRevoked:
      return Cat(stands, "$3 <= e.not_after AND ", has_revoked_issuer);
    case State::kExpired:
      return Cat(stands, "$3 > e.not_after");
    case State::kRevoked:
      return "e.revoke_time IS NOT NULL";
    case State::kSuspended:
      return "e.revoke_time IS NULL AND e.suspend_time IS NOT NULL";
  }
  return "false";
}

struct Condition {
  // Adds a clause, in which each `?` stands for the next of these values.
  void Add(std::string_view clause, const std::vector<Parameter>& values = {}) {
    const std::vector<std::string> pieces = absl::StrSplit(AbslView(clause), '?');
    text += Cat(" AND ", pieces[0]);
    for (size_t i = 0; i < values.size(); ++i) {
      parameters.push_back(values[i]);
      text += Cat("$", parameters.size(), pieces.at(i + 1));
    }
  }

  std::string text;
  std::vector<Parameter> parameters;
};

void AddSearches(const RegistrationFilter& filter, Condition& condition) {
  if (!filter.serial_number.empty()) {
    condition.Add(
        "det IN (SELECT det FROM registry.private_details WHERE "
        "registry.search_key(serial_number) = nullif(registry.search_key(?), ''))",
        {filter.serial_number});
  }
  for (const std::string* id : {&filter.operator_id, &filter.caa_id}) {
    if (id->empty()) continue;
    condition.Add(
        "det IN (SELECT det FROM registry.public_ids WHERE search_key = registry.search_key(?) "
        "AND is_operator_id = ?)",
        {*id, id == &filter.operator_id});
  }
  std::vector<std::string> patterns;
  patterns.reserve(filter.det_parts.size());
  for (const std::string& part : filter.det_parts) patterns.push_back(Cat("%", part, "%"));
  if (!patterns.empty()) condition.Add("encode(r.det, 'hex') LIKE ANY(?)", {ArrayOf(patterns)});
}

// It must be used within a transaction. Which index serves best depends on the values, so the keys
// are looked up first, and each statement is planned anew.
absl::StatusOr<Condition> ConditionOf(Transaction& sql, const Scope& scope,
                                      const RegistrationFilter& filter, Time now) {
  DIME_RETURN_IF_ERROR(PlanAnew(sql));
  DIME_ASSIGN_OR_RETURN(Rows keys, sql.Query("SELECT ARRAY(TABLE registry.revoked_keys), "
                                             "ARRAY(SELECT registry.keys_under(ARRAY[$1::bytea]))",
                                             {BytesOf(filter.issuing_key)}));
  Condition condition{Cat(kInScope, " AND $2::bytea[] IS NOT NULL AND $3::timestamptz IS NOT NULL"),
                      {ArrayOf(scope), keys[0].Text(), now}};
  const auto add_if = [&](bool is_wanted, std::string_view clause,
                          const std::vector<Parameter>& values) {
    // A clause that is not wanted stays in the text, so that the statements are few.
    std::vector<Parameter> all = {!is_wanted};
    all.insert(all.end(), values.begin(), values.end());
    condition.Add(Cat("(? OR ", clause, ")"), all);
  };
  const drip::HierarchyId authority = filter.authority.value_or(drip::HierarchyId());
  add_if(authority.raa != 0, "authority BETWEEN ? AND ?",
         {NumberOf(authority), LastNumberUnder(authority)});
  add_if(filter.is_current, "(e.revoke_time IS NULL AND $3 <= e.not_after)", {});
  add_if(filter.leaves_out_sessions, "NOT r.is_session", {});
  add_if(filter.entity_type != 0, "e.entity_type = ?", {filter.entity_type});
  add_if(filter.expires_before.has_value(), "e.not_after < ?", {filter.expires_before});
  add_if(filter.session_of.has_value(), "r.session_of = ?", {BytesOf(filter.session_of)});
  add_if(filter.issuing_key.has_value(), "registry.issuer_of(e.endorsement) = ANY(?)",
         {keys[0].Text()});
  if (filter.state) condition.Add(InState(*filter.state));
  if (filter.is_suspect) condition.Add("det = ANY(ARRAY(SELECT det FROM registry.suspicions))");
  if (filter.has_ended_with_hda) {
    // One that has not been renewed for a whole term since then is given up, and counts no more.
    condition.Add(
        "e.revoke_time IS NULL AND NOT r.is_session AND (registry.issuer_of(e.endorsement), "
        "e.not_after) IN (SELECT det, not_after FROM registry.entities WHERE entity_type IN (5, 9, "
        "13) AND not_after < $3) AND e.not_after < $3 AND e.not_after + r.life_seconds * interval "
        "'1 second' > $3");
  }
  AddSearches(filter, condition);
  return condition;
}

absl::StatusOr<std::vector<Registration>> SelectRegistrations(
    Transaction& sql, std::string_view condition, const std::vector<Parameter>& parameters) {
  DIME_ASSIGN_OR_RETURN(
      Rows rows,
      sql.Query(Cat("SELECT ", kEntityColumns,
                    ", r.is_session, r.session_of, r.life_seconds, r.create_time, r.proof_time, "
                    "r.reason, r.has_fixed_end, a.address, a.is_private, a.authorises_flight, "
                    "a.holder, a.token, h.holder, h.create_time, h.reason "
                    "FROM registry.registrations r JOIN registry.entities e USING (det) LEFT JOIN "
                    "registry.aircraft_addresses a USING (det) LEFT JOIN registry.holds h USING "
                    "(det) WHERE ",
                    condition),
                parameters));
  std::map<drip::Det, Lineage> lineages;
  std::vector<Registration> registrations;
  for (Row& row : rows) {
    DIME_ASSIGN_OR_RETURN(Entity entity, ReadEntity(row));
    DIME_ASSIGN_OR_RETURN(const drip::Det issuer, IssuerOf(entity));
    if (!lineages.contains(issuer)) {
      DIME_ASSIGN_OR_RETURN(lineages[issuer], LineageOf(sql, issuer));
    }
    registrations.push_back({std::move(entity), lineages[issuer], row.Boolean(),
                             ReadOptionalDet(row), std::chrono::seconds(row.Integer()),
                             row.Instant(), row.OptionalTime(), row.Text(), row.Boolean()});
    const AircraftAddress adsb{static_cast<uint32_t>(row.Integer()), row.Boolean(), row.Boolean(),
                               ReadOptionalDet(row).value_or(drip::Det()), row.Bytes()};
    if (adsb.address != 0) registrations.back().adsb = adsb;
    const Hold hold{IdOf(row.Integer()), row.Instant(), row.Text()};
    if (hold.create_time != kEarliestTime) registrations.back().hold = hold;
  }
  for (Registration& one : registrations) DIME_RETURN_IF_ERROR(ReadRestrictions(sql, one));
  return registrations;
}

}  // namespace

absl::Status InsertRegistrations(Transaction& sql,
                                 const std::vector<const Registration*>& registrations) {
  database::Columns columns;
  for (const Registration* one : registrations) {
    columns.Add({one->det().bytes(), NumberOf(one->det().hierarchy()), one->is_session,
                 BytesOf(one->session_of), SecondsOf(one->life), one->create_time,
                 one->has_fixed_end, one->entity.validity.not_after});
  }
  return columns.Execute(
      sql,
      "INSERT INTO registry.registrations (det, authority, is_session, session_of, life_seconds, "
      "create_time, has_fixed_end, expiry_check_time, has_indexed_ids, reason) SELECT *, true, '' "
      "FROM unnest($1::bytea[], $2::int[], $3::bool[], $4::bytea[], $5::bigint[], "
      "$6::timestamptz[], $7::bool[], $8::timestamptz[])");
}

absl::Status UpdateRegistration(Transaction& sql, const Registration& registration) {
  DIME_RETURN_IF_ERROR(UpdateEntity(sql, registration.entity));
  return sql.Execute(
      "UPDATE registry.registrations SET (life_seconds, proof_time, reason, has_fixed_end) = ($2, "
      "$3, $4, $5) WHERE det = $1",
      {registration.det().bytes(), SecondsOf(registration.life), registration.proof_time,
       registration.reason, registration.has_fixed_end});
}

absl::StatusOr<Registration> GetRegistration(Transaction& sql, const drip::Det& det, Lock lock) {
  // A statement that waits for a lock goes on with its old view of the joined tables. So the lock
  // is taken first, or a hold that was placed meanwhile would be missed.
  if (lock != Lock::kNone) {
    DIME_RETURN_IF_ERROR(
        sql.Execute(Cat("SELECT FROM registry.registrations JOIN registry.entities USING (det) "
                        "WHERE det = $1",
                        ClauseOf(lock)),
                    {det.bytes()}));
  }
  DIME_ASSIGN_OR_RETURN(std::vector<Registration> found,
                        SelectRegistrations(sql, "det = $1", {det.bytes()}));
  if (found.empty())
    return absl::NotFoundError(Cat("there is no registration of ", det.ToString()));
  return std::move(found[0]);
}

absl::StatusOr<std::vector<Registration>> ListRegistrations(Transaction& sql, const Scope& scope,
                                                            const RegistrationFilter& filter,
                                                            Time now,
                                                            const RegistrationPlace& after,
                                                            size_t limit) {
  DIME_ASSIGN_OR_RETURN(Condition condition, ConditionOf(sql, scope, filter, now));
  const auto det = after.det.bytes();
  if (filter.is_sorted_by_end) {
    condition.Add("(e.not_after, e.det) > (?, ?) ORDER BY e.not_after, e.det LIMIT ?",
                  {after.end, det, limit});
  } else {
    condition.Add("r.det > ? AND e.det > ? ORDER BY r.det LIMIT ?", {det, det, limit});
  }
  return SelectRegistrations(sql, condition.text, condition.parameters);
}

absl::StatusOr<int64_t> CountRegistrations(Transaction& sql, const Scope& scope,
                                           const RegistrationFilter& filter, Time now) {
  DIME_ASSIGN_OR_RETURN(const Condition condition, ConditionOf(sql, scope, filter, now));
  DIME_ASSIGN_OR_RETURN(Rows rows, sql.Query("SELECT count(*) FROM registry.registrations r JOIN "
                                             "registry.entities e USING (det) WHERE " +
                                                 condition.text,
                                             condition.parameters));
  return rows[0].Integer();
}

absl::StatusOr<int64_t> CountEndingSoon(Transaction& sql, const Scope& scope, Time now,
                                        Time before) {
  return CountRegistrations(
      sql, scope, {.state = State::kActive, .expires_before = before, .leaves_out_sessions = true},
      now);
}

absl::StatusOr<Time> LastEndOfSessions(Transaction& sql, const drip::Det& owner) {
  DIME_ASSIGN_OR_RETURN(
      Rows rows,
      sql.Query("SELECT max(not_after) FROM registry.registrations JOIN registry.entities USING "
                "(det) WHERE session_of = $1 AND revoke_time IS NULL",
                {owner.bytes()}));
  return rows[0].Instant();
}

absl::Status PassOnToSessions(Transaction& sql, const Entity& owner,
                              std::optional<Time> was_suspended, Time now) {
  // Marking those of past flights would show which of them belong together.
  return sql.Execute(
      "UPDATE registry.entities SET revoke_time = coalesce(revoke_time, $2), "
      "suspend_time = CASE WHEN suspend_time IS NULL OR suspend_time = $4 THEN $3 ELSE "
      "suspend_time END "
      "WHERE det IN (SELECT det FROM registry.registrations WHERE session_of = $1) AND (not_after "
      ">= $5 OR suspend_time = $4)",
      {owner.identity.det.bytes(), owner.revoke_time, owner.suspend_time, was_suspended, now});
}

}  // namespace dime::registry::store

#include "registry/store/private_details.h"

#include "registry/store/columns.h"

namespace dime::registry::store {
namespace {

constexpr std::string_view kPeriodColumns =
    "det, serial_number, operator_name, contact, start_time, end_time";

absl::StatusOr<std::vector<PrivatePeriod>> ReadPeriods(absl::StatusOr<Rows> rows) {
  DIME_RETURN_IF_ERROR(rows.status());
  std::vector<PrivatePeriod> periods;
  for (Row& row : *rows) {
    periods.push_back({ReadOptionalDet(row).value_or(drip::Det()),
                       {row.Text(), row.Text(), row.Text()},
                       row.OptionalTime(),
                       row.OptionalTime()});
  }
  return periods;
}

// This is the SQL condition that a row names the person with the name $2 and the contact $3. A text
// of nothing but spaces matches nobody, rather than all who have none.
constexpr std::string_view kNamesPerson =
    "($2 = '' OR registry.search_key(operator_name) = nullif(registry.search_key($2), '')) AND "
    "($3 = '' OR registry.search_key(contact) = nullif(registry.search_key($3), ''))";

// The present period's row stays, without details, for as long as earlier periods refer to it.
absl::Status DeleteIfEmpty(Transaction& sql, const drip::Det& det) {
  return sql.Execute(
      "DELETE FROM registry.private_details WHERE det = $1 AND serial_number || operator_name || "
      "contact = '' AND NOT EXISTS (SELECT FROM registry.earlier_private_details WHERE det = $1)",
      {det.bytes()});
}

// A token's label often names its holder, who was the first behind what it has registered.
absl::Status EraseLabelOfToken(Transaction& sql, const drip::Det& det) {
  return sql.Execute("UPDATE registry.enrolment_tokens SET label = '' WHERE det = $1",
                     {det.bytes()});
}

}  // namespace

absl::Status WritePrivateDetails(Transaction& sql,
                                 const std::vector<std::pair<drip::Det, PrivateDetails>>& all) {
  database::Columns columns;
  for (const auto& [det, details] : all)
    columns.Add({det.bytes(), details.serial_number, details.operator_name, details.contact});
  return columns.Execute(
      sql,
      "INSERT INTO registry.private_details (det, serial_number, operator_name, contact) "
      "SELECT * FROM unnest($1::bytea[], $2::text[], $3::text[], $4::text[]) "
      "ON CONFLICT (det) DO UPDATE SET (serial_number, operator_name, contact) = "
      "(excluded.serial_number, excluded.operator_name, excluded.contact)");
}

absl::Status BeginPeriod(Transaction& sql, const drip::Det& det, Time time) {
  return sql.Execute(
      "WITH ended AS (INSERT INTO registry.earlier_private_details SELECT det, serial_number, "
      "operator_name, contact, start_time, $2 FROM registry.private_details WHERE det = $1 AND "
      "serial_number || operator_name || contact <> '') "
      "INSERT INTO registry.private_details VALUES ($1, '', '', '', $2) ON CONFLICT (det) DO "
      "UPDATE "
      "SET (serial_number, operator_name, contact, start_time) = ('', '', '', $2)",
      {det.bytes(), time});
}

absl::StatusOr<PrivatePeriod> ReadPrivatePeriod(Transaction& sql, const drip::Det& det, Time time) {
  DIME_ASSIGN_OR_RETURN(
      const auto found,
      FirstOf(ReadPeriods(sql.Query(Cat("SELECT ", kPeriodColumns,
                                        " FROM registry.private_periods WHERE det = $1 AND "
                                        "tstzrange(start_time, end_time) @> $2::timestamptz"),
                                    {det.bytes(), time}))));
  return found.value_or(PrivatePeriod{det});
}

absl::Status ErasePrivateDetails(Transaction& sql, const drip::Det& det) {
  DIME_RETURN_IF_ERROR(EraseLabelOfToken(sql, det));
  return sql.Execute(
      "WITH erased AS (DELETE FROM registry.private_details WHERE det = $1) "
      "UPDATE registry.registrations SET session_of = NULL WHERE det = $1 OR session_of = $1",
      {det.bytes()});
}

absl::Status ErasePeriod(Transaction& sql, const PrivatePeriod& period) {
  DIME_RETURN_IF_ERROR(sql.Execute(R"(
    WITH earlier AS (DELETE FROM registry.earlier_private_details WHERE det = $1 AND end_time = $2)
    UPDATE registry.private_details SET (serial_number, operator_name, contact) = ('', '', '')
    WHERE det = $1 AND $2 IS NULL)",
                                   {period.det.bytes(), period.end}));
  DIME_RETURN_IF_ERROR(sql.Execute(R"(
    UPDATE registry.registrations r SET session_of = NULL FROM (
      SELECT det, tstzrange(least(greatest(create_time, not_before), not_after), not_after, '[]') AS life
      FROM registry.registrations JOIN registry.entities USING (det) WHERE session_of = $1) s
    WHERE s.det = r.det AND life && tstzrange($2, $3) AND NOT EXISTS (
      SELECT FROM registry.private_periods WHERE det = $1 AND operator_name || contact <> ''
        AND life && tstzrange(start_time, end_time)))",
                                   {period.det.bytes(), period.start, period.end}));
  if (!period.start) DIME_RETURN_IF_ERROR(EraseLabelOfToken(sql, period.det));
  return DeleteIfEmpty(sql, period.det);
}

absl::Status ErasePeriodsEndedBefore(Transaction& sql, const drip::Det& det, Time time) {
  DIME_RETURN_IF_ERROR(
      sql.Execute("DELETE FROM registry.earlier_private_details WHERE det = $1 AND end_time < $2",
                  {det.bytes(), time}));
  return DeleteIfEmpty(sql, det);
}

absl::StatusOr<std::vector<PrivatePeriod>> FindPeriodsOf(Transaction& sql, const Scope& scope,
                                                         const Person& person,
                                                         const drip::Det& after, size_t limit) {
  DIME_RETURN_IF_ERROR(PlanAnew(sql));
  return ReadPeriods(
      sql.Query(Cat("WITH found AS MATERIALIZED (SELECT ", kPeriodColumns,
                    " FROM registry.private_periods JOIN registry.registrations USING (det) WHERE ",
                    kInScope, " AND ", kNamesPerson,
                    " AND det > $4) SELECT * FROM found WHERE det IN (SELECT DISTINCT det "
                    "FROM found ORDER BY det LIMIT $5) ORDER BY det, end_time"),
                {ArrayOf(scope), person.operator_name, person.contact, after.bytes(), limit}));
}

absl::StatusOr<std::vector<Enrolment>> FindEnrolmentsOf(Transaction& sql, const Scope& scope,
                                                        const Person& person) {
  // An account has no name, so it is the person's by its contact or by its token.
  const std::string query = Cat(R"(
    WITH tokens AS (
      SELECT * FROM (SELECT id, authority, operator_name, operator_contact AS contact
        FROM registry.enrolment_tokens WHERE operator_name <> '' OR operator_contact <> '') named
      WHERE )",
                                kInScope, " AND ", kNamesPerson, R"(
    )
    SELECT 'enrolmentTokens/' || id, authority, operator_name, contact FROM tokens
    UNION ALL
    SELECT 'acmeAccounts/' || a.id, authority, '', string_agg(substr(url, 8), ', ')
    FROM registry.acme_accounts a JOIN registry.enrolment_tokens t ON t.id = a.token,
      json_array_elements_text(a.contact::json) url
    WHERE )",
                                kInScope, R"( GROUP BY a.id, authority
    HAVING a.token IN (SELECT id FROM tokens)
      OR ($2 = '' AND bool_or(registry.search_key(substr(url, 8)) = nullif(registry.search_key($3), '')))
    ORDER BY 1)");
  DIME_ASSIGN_OR_RETURN(Rows rows,
                        sql.Query(query, {ArrayOf(scope), person.operator_name, person.contact}));
  std::vector<Enrolment> found;
  for (Row& row : rows)
    found.push_back({row.Text(), IdOf(row.Integer()), {row.Text(), row.Text()}});
  return found;
}

absl::Status EraseEnrolment(Transaction& sql, const Enrolment& enrolment) {
  return sql.Execute(
      enrolment.name.starts_with("acmeAccounts/")
          ? "UPDATE registry.acme_accounts SET contact = '[]' WHERE id = $1"
          : "UPDATE registry.enrolment_tokens SET (operator_name, operator_contact, label) = "
            "('', '', '') WHERE id = $1",
      {enrolment.name.substr(enrolment.name.find('/') + 1)});
}

absl::StatusOr<std::vector<drip::HierarchyId>> ListHdasWithRetention(Transaction& sql) {
  return ReadIds(sql.Query(
      "SELECT authority FROM registry.authorities WHERE private_retention_seconds > 0", {}));
}

absl::StatusOr<std::vector<drip::Det>> ListPastRetention(Transaction& sql, drip::HierarchyId hda,
                                                         Time before, size_t limit) {
  DIME_RETURN_IF_ERROR(sql.AllowLongStatements());
  DIME_RETURN_IF_ERROR(PlanAnew(sql));
  return ReadDets(sql.Query(R"(
    WITH held AS (
      SELECT coalesce(session_of, det) AS det FROM registry.holds JOIN registry.registrations USING (det)
    ), due AS (
      SELECT det, session_of FROM registry.registrations r JOIN registry.entities USING (det)
      WHERE authority = $1 AND (not_after < $2 OR (revoke_time < $2 AND NOT is_session))
        AND (session_of IS NOT NULL OR EXISTS (SELECT FROM registry.private_details WHERE det = r.det)
          OR EXISTS (SELECT FROM registry.public_ids WHERE det = r.det AND is_operator_id))
      UNION ALL
      SELECT DISTINCT det, session_of FROM registry.earlier_private_details JOIN registry.registrations USING (det)
      WHERE authority = $1 AND end_time < $2
    )
    SELECT DISTINCT det FROM due WHERE coalesce(session_of, det) NOT IN (TABLE held) LIMIT $3)",
                            {NumberOf(hda), before, limit}));
}

absl::Status EraseEndedEnrolments(Transaction& sql, Time now) {
  DIME_RETURN_IF_ERROR(sql.Execute(
      "UPDATE registry.enrolment_tokens SET (operator_name, operator_contact) = ('', '') WHERE "
      "(operator_name <> '' OR operator_contact <> '') AND (revoke_time IS NOT NULL OR det IS NOT "
      "NULL OR "
      "(NOT is_bound AND expire_time < $1))",
      {now}));
  return sql.Execute(R"(
    WITH ended AS (
      SELECT id FROM registry.enrolment_tokens t JOIN registry.authorities USING (authority)
      WHERE private_retention_seconds > 0 AND least(t.revoke_time, CASE WHEN NOT is_bound THEN expire_time END)
        < $1::timestamptz - private_retention_seconds * interval '1 second'
    ), labels AS (
      UPDATE registry.enrolment_tokens SET label = '' WHERE label <> '' AND id IN (TABLE ended)
    )
    UPDATE registry.acme_accounts SET contact = '[]' WHERE contact <> '[]' AND token IN (TABLE ended))",
                     {now});
}

}  // namespace dime::registry::store

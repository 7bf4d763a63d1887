#include "registry/store/columns.h"

namespace dime::registry::store {
namespace {

absl::StatusOr<std::vector<EnrolmentToken>> SelectEnrolmentTokens(
    Transaction& sql, std::string_view condition, const std::vector<Parameter>& parameters) {
  DIME_ASSIGN_OR_RETURN(
      Rows rows,
      sql.Query(Cat("SELECT id, authority, expire_time, revoke_time, "
                    "det, acme_registrations, is_bound, creator, label, create_time, "
                    "operator_name, operator_contact FROM registry.enrolment_tokens WHERE ",
                    condition),
                parameters));
  std::vector<EnrolmentToken> tokens;
  for (Row& row : rows)
    tokens.push_back({row.Text(),
                      IdOf(row.Integer()),
                      row.Instant(),
                      row.OptionalTime(),
                      ReadOptionalDet(row),
                      static_cast<int32_t>(row.Integer()),
                      row.Boolean(),
                      row.Text(),
                      row.Text(),
                      row.Instant(),
                      {row.Text(), row.Text()}});
  return tokens;
}

// Returns the SQL condition that an access token's whole scope lies within the scope $1.
std::string IsTokenInScope() {
  return Cat("(cardinality($1::int[]) = 0 OR (SELECT bool_and(", kInScope,
             ") FROM unnest(scope) authority))");
}

// Returns the end of a statement that lists `table` after the token $2, with the limit $3.
std::string PageClause(const char* table, const TokenPage& page) {
  if (!page.is_newest_first) return " AND id > $2 ORDER BY id LIMIT $3";
  return Cat(" AND ($2 = '' OR (create_time, id) < (SELECT create_time, id FROM ", table,
             " WHERE id = $2)) ORDER BY create_time DESC, id DESC LIMIT $3");
}

Scope ReadScope(Row& row) {
  Scope scope;
  for (const std::string& number : Items(row.Text()))
    scope.authorities.push_back(IdOf(std::stoll(number)));
  return scope;
}

absl::StatusOr<std::vector<AccessToken>> SelectAccessTokens(
    Transaction& sql, std::string_view condition, const std::vector<Parameter>& parameters) {
  DIME_ASSIGN_OR_RETURN(
      Rows rows,
      sql.Query(Cat("SELECT id, array_to_string(roles, ','), array_to_string(scope, ','), "
                    "rate_limit, expire_time, revoke_time, creator, label, create_time FROM "
                    "registry.access_tokens WHERE ",
                    condition),
                parameters));
  std::vector<AccessToken> tokens;
  for (Row& row : rows)
    tokens.push_back({row.Text(), Items(row.Text()), ReadScope(row),
                      static_cast<uint32_t>(row.Integer()), row.Instant(), row.OptionalTime(),
                      row.Text(), row.Text(), row.Instant()});
  return tokens;
}

}  // namespace

absl::Status InsertEnrolmentToken(Transaction& sql, const EnrolmentToken& token,
                                  const drip::Hash256& hash) {
  return sql.Execute(
      "INSERT INTO registry.enrolment_tokens (id, secret_sha256, authority, expire_time, "
      "acme_registrations, creator, label, create_time, operator_name, operator_contact) VALUES "
      "($1, $2, "
      "$3, $4, $5, $6, $7, $8, $9, $10)",
      {token.id, hash, NumberOf(token.authority), token.expire_time, token.acme_registrations,
       token.creator, token.label, token.create_time, token.person.operator_name,
       token.person.contact});
}

absl::Status UpdateEnrolmentToken(Transaction& sql, const EnrolmentToken& token) {
  return sql.Execute(
      "UPDATE registry.enrolment_tokens SET revoke_time = $2, det = $3, is_bound = $4 WHERE id = "
      "$1",
      {token.id, token.revoke_time, BytesOf(token.spent_on), token.is_bound});
}

absl::StatusOr<std::optional<EnrolmentToken>> LockEnrolmentToken(Transaction& sql,
                                                                 const std::string& id,
                                                                 const drip::Hash256& hash) {
  return FirstOf(
      SelectEnrolmentTokens(sql, "id = $1 OR secret_sha256 = $2 FOR UPDATE", {id, hash}));
}

absl::StatusOr<std::vector<EnrolmentToken>> ListEnrolmentTokens(Transaction& sql,
                                                                const Scope& scope,
                                                                const TokenPage& page) {
  return SelectEnrolmentTokens(sql, Cat(kInScope, PageClause("registry.enrolment_tokens", page)),
                               {ArrayOf(scope), page.after, page.limit});
}

absl::Status ReplaceSecret(Transaction& sql, const EnrolmentToken& token,
                           const drip::Hash256& hash) {
  return sql.Execute("UPDATE registry.enrolment_tokens SET secret_sha256 = $2 WHERE id = $1",
                     {token.id, hash});
}

absl::Status ReplaceSecret(Transaction& sql, const AccessToken& token, const drip::Hash256& hash) {
  return sql.Execute("UPDATE registry.access_tokens SET secret_sha256 = $2 WHERE id = $1",
                     {token.id, hash});
}

absl::StatusOr<std::vector<EnrolmentToken>> RevokeEnrolmentTokensOf(Transaction& sql,
                                                                    const std::string& creator,
                                                                    Time now) {
  DIME_ASSIGN_OR_RETURN(
      Rows rows,
      sql.Query("UPDATE registry.enrolment_tokens SET revoke_time = $2 WHERE creator = $1 AND "
                "revoke_time IS NULL AND (is_bound OR (det IS NULL AND expire_time > $2)) "
                "RETURNING id, authority",
                {creator, now}));
  std::vector<EnrolmentToken> tokens;
  for (Row& row : rows) tokens.push_back({row.Text(), IdOf(row.Integer())});
  return tokens;
}

absl::Status InsertAccessToken(Transaction& sql, const AccessToken& token,
                               const drip::Hash256& hash) {
  DIME_ASSIGN_OR_RETURN(
      const Rows inserted,
      sql.Query("INSERT INTO registry.access_tokens (id, secret_sha256, roles, scope, rate_limit, "
                "expire_time, creator, label, create_time) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, "
                "$9) ON CONFLICT DO NOTHING "
                "RETURNING 1",
                {token.id, hash, ArrayOf(token.roles), ArrayOf(token.scope), token.rate_limit,
                 token.expire_time, token.creator, token.label, token.create_time}));
  return inserted.empty()
             ? absl::AlreadyExistsError(Cat("access_token_id: ", token.id, " has been used"))
             : absl::OkStatus();
}

absl::StatusOr<bool> RevokeAccessToken(Transaction& sql, const std::string& id, Time now) {
  DIME_ASSIGN_OR_RETURN(const Rows changed,
                        sql.Query("UPDATE registry.access_tokens SET revoke_time = $2 WHERE id = "
                                  "$1 AND revoke_time IS NULL RETURNING 1",
                                  {id, now}));
  return !changed.empty();
}

absl::StatusOr<std::optional<AccessToken>> FindAccessToken(Transaction& sql, const std::string& id,
                                                           const drip::Hash256& hash, Lock lock) {
  return FirstOf(
      SelectAccessTokens(sql, Cat("(id = $1 OR secret_sha256 = $2)", ClauseOf(lock)), {id, hash}));
}

absl::StatusOr<std::vector<AccessToken>> ListAccessTokensOf(Transaction& sql,
                                                            const std::string& creator) {
  return SelectAccessTokens(sql, "creator = $1 ORDER BY id", {creator});
}

absl::StatusOr<std::vector<AccessToken>> ListAccessTokens(Transaction& sql, const Scope& scope,
                                                          const TokenPage& page) {
  return SelectAccessTokens(sql, Cat(IsTokenInScope(), PageClause("registry.access_tokens", page)),
                            {ArrayOf(scope), page.after, page.limit});
}

absl::StatusOr<int64_t> CountTokensEndingSoon(Transaction& sql, const Scope& scope, Time now,
                                              Time before) {
  DIME_ASSIGN_OR_RETURN(
      Rows rows,
      sql.Query(Cat("SELECT count(*) FROM registry.access_tokens WHERE ", IsTokenInScope(),
                    " AND revoke_time IS NULL AND expire_time BETWEEN $2 AND $3"),
                {ArrayOf(scope), now, before}));
  return rows[0].Integer();
}

absl::StatusOr<bool> InsertSignedOutToken(Transaction& sql, const drip::Bytes& fingerprint,
                                          Time expire_time) {
  DIME_ASSIGN_OR_RETURN(const Rows rows, sql.Query("INSERT INTO registry.signed_out_tokens VALUES "
                                                   "($1, $2) ON CONFLICT DO NOTHING RETURNING 1",
                                                   {fingerprint, expire_time}));
  return !rows.empty();
}

absl::StatusOr<bool> IsSignedOut(Transaction& sql, const drip::Bytes& fingerprint) {
  DIME_ASSIGN_OR_RETURN(
      const Rows rows,
      sql.Query("SELECT FROM registry.signed_out_tokens WHERE fingerprint = $1", {fingerprint}));
  return !rows.empty();
}

absl::StatusOr<size_t> DeleteSignedOutTokens(Transaction& sql, Time before, size_t limit) {
  return DeleteSome(sql, "registry.signed_out_tokens", "expire_time", before, limit);
}

}  // namespace dime::registry::store

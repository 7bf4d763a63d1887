#include "registry/store/acme.h"

#include <absl/strings/str_join.h>

#include "registry/store/columns.h"

namespace dime::registry::store {
namespace {

std::string TextOf(const acme::Identifier& identifier) {
  return Cat(identifier.type, " ", identifier.value);
}

acme::Identifier IdentifierIn(const std::string& text) {
  const size_t space = text.find(' ');
  return {text.substr(0, space), text.substr(space + 1)};
}

std::vector<std::string> LinesOf(const std::string& text) {
  return absl::StrSplit(text, '\n', absl::SkipEmpty());
}

absl::StatusOr<std::vector<AcmeAccount>> SelectAccounts(Transaction& sql,
                                                        std::string_view condition,
                                                        const std::vector<Parameter>& parameters) {
  DIME_ASSIGN_OR_RETURN(
      Rows rows,
      sql.Query(Cat("SELECT a.id, jwk, token, contact, is_deactivated, authority, "
                    "acme_registrations, revoke_time IS NOT NULL, (SELECT count(*) FROM "
                    "registry.acme_bindings WHERE account = a.id) FROM registry.acme_accounts a "
                    "JOIN registry.enrolment_tokens t ON t.id = token WHERE ",
                    condition),
                parameters));
  std::vector<AcmeAccount> accounts;
  for (Row& row : rows) {
    accounts.push_back({row.Text(), row.Text(), row.Text(), row.Text(), row.Boolean(),
                        IdOf(row.Integer()), row.Integer(), row.Boolean(), row.Integer()});
  }
  return accounts;
}

absl::StatusOr<std::optional<Authorization>> SelectAuthorization(
    Transaction& sql, std::string_view condition, const std::vector<Parameter>& parameters) {
  DIME_ASSIGN_OR_RETURN(Rows rows,
                        sql.Query(Cat("SELECT id, account, identifier, status, expire_time, "
                                      "id_chal, token_chal, draft_token_chal, challenge_type, "
                                      "validate_time FROM registry.acme_authorizations WHERE ",
                                      condition),
                                  parameters));
  if (rows.empty()) return std::nullopt;
  Row& row = rows[0];
  Authorization found{row.Text(),        row.Text(),    IdentifierIn(row.Text()),
                      row.Text(),        row.Instant(), row.Bytes(),
                      row.Bytes(),       row.Bytes(),   row.Text(),
                      row.OptionalTime()};
  DIME_ASSIGN_OR_RETURN(
      Rows probes,
      sql.Query("SELECT token_bundle, source, deadline, is_answered, fault FROM "
                "registry.acme_probes WHERE authorization_id = $1 ORDER BY perspective",
                {found.id}));
  for (Row& probe : probes)
    found.probes.push_back(
        {probe.Bytes(), probe.Text(), probe.Instant(), probe.Boolean(), probe.Text()});
  return found;
}

absl::StatusOr<std::vector<Order>> SelectOrders(Transaction& sql, std::string_view condition,
                                                const std::vector<Parameter>& parameters) {
  DIME_ASSIGN_OR_RETURN(
      Rows rows,
      sql.Query(Cat("SELECT id, account, identifiers, authorizations, expire_time, o.certificate, "
                    "issuer, det, least(o.revoke_time, e.revoke_time) FROM registry.acme_orders o "
                    "LEFT JOIN registry.entities e USING (det) WHERE ",
                    condition),
                parameters));
  std::vector<Order> orders;
  for (Row& row : rows) {
    const auto identifiers = [&] {
      std::set<acme::Identifier> all;
      for (const std::string& line : LinesOf(row.Text())) all.insert(IdentifierIn(line));
      return all;
    };
    orders.push_back({row.Text(), row.Text(), identifiers(), LinesOf(row.Text()), row.Instant(),
                      row.Bytes(), ReadOptionalDet(row), ReadOptionalDet(row), row.OptionalTime()});
  }
  return orders;
}

}  // namespace

absl::Status InsertNonce(Transaction& sql, const std::string& nonce, Time expire_time, Time now) {
  return sql.Execute(
      "WITH swept AS (DELETE FROM registry.acme_nonces WHERE nonce IN (SELECT nonce FROM "
      "registry.acme_nonces WHERE expire_time < $3 LIMIT 8 FOR UPDATE SKIP LOCKED)) INSERT INTO "
      "registry.acme_nonces VALUES ($1, $2)",
      {nonce, expire_time, now});
}

absl::StatusOr<bool> SpendNonce(Transaction& sql, const std::string& nonce, Time now) {
  DIME_ASSIGN_OR_RETURN(
      const Rows spent,
      sql.Query(
          "DELETE FROM registry.acme_nonces WHERE nonce = $1 AND expire_time >= $2 RETURNING 1",
          {nonce, now}));
  return !spent.empty();
}

absl::StatusOr<std::optional<AcmeAccount>> FindAccount(Transaction& sql, const std::string& id,
                                                       const std::string& jwk, Lock lock) {
  return FirstOf(SelectAccounts(
      sql, Cat("a.id = $1 OR jwk = $2", ClauseOf(lock), lock == Lock::kNone ? "" : " OF a"),
      {id, jwk}));
}

absl::StatusOr<std::vector<AcmeAccount>> ListAccounts(Transaction& sql, const Scope& scope,
                                                      const std::string& after, size_t limit) {
  return SelectAccounts(sql, Cat(kInScope, " AND a.id > $2 ORDER BY a.id LIMIT $3"),
                        {ArrayOf(scope), after, limit});
}

absl::Status WriteAccount(Transaction& sql, const AcmeAccount& account) {
  return sql.Execute(
      "INSERT INTO registry.acme_accounts VALUES ($1, $2, $3, $4, $5) ON CONFLICT (id) DO UPDATE "
      "SET (jwk, contact, is_deactivated) = ($2, $4, $5)",
      {account.id, account.jwk, account.token_id, account.contact, account.is_deactivated});
}

absl::StatusOr<std::optional<Authorization>> FindAuthorization(Transaction& sql,
                                                               const std::string& id) {
  return SelectAuthorization(sql, "id = $1", {id});
}

absl::StatusOr<std::optional<Authorization>> FindUsableAuthorization(
    Transaction& sql, const std::string& account, const acme::Identifier& identifier, Time until) {
  return SelectAuthorization(
      sql,
      "account = $1 AND identifier = $2 AND expire_time > $3 AND (status = 'valid' OR (status = "
      "'pending' AND challenge_type = '')) ORDER BY status DESC LIMIT 1",
      {account, TextOf(identifier), until});
}

absl::StatusOr<std::optional<Authorization>> FindAuthorizationOfProbe(Transaction& sql,
                                                                      drip::ByteView token_bundle) {
  return SelectAuthorization(
      sql, "id = (SELECT authorization_id FROM registry.acme_probes WHERE token_bundle = $1)",
      {token_bundle});
}

absl::Status WriteAuthorization(Transaction& sql, const Authorization& authorization) {
  const Authorization& one = authorization;
  DIME_RETURN_IF_ERROR(sql.Execute(
      "INSERT INTO registry.acme_authorizations VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10) "
      "ON CONFLICT (id) DO UPDATE SET (status, expire_time, challenge_type, validate_time) = ($4, "
      "$5, $9, $10)",
      {one.id, one.account, TextOf(one.identifier), one.status, one.expire_time, one.id_chal,
       one.token_chal, one.draft_token_chal, one.challenge_type, one.validate_time}));
  for (size_t i = 0; i < one.probes.size(); ++i) {
    const Probe& probe = one.probes[i];
    DIME_RETURN_IF_ERROR(
        sql.Execute("INSERT INTO registry.acme_probes VALUES ($1, $2, $3, $4, $5, false, '') ON "
                    "CONFLICT DO NOTHING",
                    {probe.token_bundle, one.id, i, probe.source, probe.deadline}));
  }
  return absl::OkStatus();
}

absl::Status AnswerProbe(Transaction& sql, drip::ByteView token_bundle, const std::string& fault) {
  return sql.Execute(
      "UPDATE registry.acme_probes SET is_answered = true, fault = $2 WHERE token_bundle = $1 AND "
      "NOT is_answered",
      {token_bundle, fault});
}

absl::StatusOr<std::optional<Order>> FindOrder(Transaction& sql, const std::string& id) {
  return FirstOf(SelectOrders(sql, "id = $1", {id}));
}

absl::StatusOr<std::optional<Order>> FindOrderOfCertificate(Transaction& sql, drip::ByteView der) {
  return FirstOf(SelectOrders(sql, "sha256(o.certificate) = $1", {drip::Sha256(der)}));
}

absl::StatusOr<std::vector<Order>> ListOrders(Transaction& sql, const std::string& account,
                                              size_t limit) {
  return SelectOrders(sql, "account = $1 ORDER BY expire_time DESC LIMIT $2", {account, limit});
}

absl::StatusOr<std::vector<Order>> ListNodeOrders(Transaction& sql, const Scope& scope,
                                                  const std::string& account,
                                                  const std::string& after, size_t limit) {
  return SelectOrders(
      sql,
      Cat("account IN (SELECT a.id FROM registry.acme_accounts a JOIN registry.enrolment_tokens t "
          "ON t.id = token WHERE ",
          kInScope,
          " AND $2 IN ('', a.id)) AND o.certificate IS NOT NULL AND identifiers LIKE "
          "'%bundleEID %' AND id > $3 ORDER BY id LIMIT $4"),
      {ArrayOf(scope), account, after, limit});
}

absl::Status WriteOrder(Transaction& sql, const Order& order) {
  std::string identifiers;
  for (const acme::Identifier& identifier : order.identifiers)
    identifiers += TextOf(identifier) + "\n";
  return sql.Execute(
      "INSERT INTO registry.acme_orders VALUES ($1, $2, $3, $4, $5, nullif($6::bytea, ''), $7, $8, "
      "$9) ON CONFLICT (id) DO UPDATE SET (certificate, issuer, det, revoke_time) = "
      "(excluded.certificate, $7, $8, $9)",
      {order.id, order.account, identifiers, absl::StrJoin(order.authorizations, "\n"),
       order.expire_time, order.certificate, BytesOf(order.issuer), BytesOf(order.det),
       order.revoke_time});
}

absl::Status BindToAccount(Transaction& sql, const drip::Det& det, const std::string& account) {
  return sql.Execute(
      "INSERT INTO registry.acme_bindings VALUES ($1, $2) ON CONFLICT (det) DO UPDATE SET account "
      "= $2",
      {det.bytes(), account});
}

absl::StatusOr<AccountUse> UseOf(Transaction& sql, const std::string& account,
                                 const drip::Det& det) {
  DIME_ASSIGN_OR_RETURN(Rows rows, sql.Query("SELECT count(*), bool_or(det = $2) FROM "
                                             "registry.acme_bindings WHERE account = $1",
                                             {account, det.bytes()}));
  return AccountUse{rows[0].Integer(), rows[0].Boolean()};
}

absl::StatusOr<int64_t> SweepAndCount(Transaction& sql, const std::string& account, Time now) {
  DIME_ASSIGN_OR_RETURN(Rows rows,
                        sql.Query("WITH orders AS (DELETE FROM registry.acme_orders WHERE account "
                                  "= $1 AND expire_time < $2 AND certificate IS NULL), "
                                  "authorizations AS (DELETE FROM registry.acme_authorizations "
                                  "WHERE account = $1 AND expire_time < $2) "
                                  "SELECT (SELECT count(*) FROM registry.acme_orders WHERE account "
                                  "= $1 AND expire_time >= $2) + "
                                  "(SELECT count(*) FROM registry.acme_authorizations WHERE "
                                  "account = $1 AND expire_time >= $2 AND status <> 'valid')",
                                  {account, now}));
  return rows[0].Integer();
}

}  // namespace dime::registry::store

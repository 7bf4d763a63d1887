#pragma once

#include "registry/acme/model.h"
#include "registry/store/store.h"

namespace dime::registry::store {

// Also drops a few that have expired.
absl::Status InsertNonce(Transaction& sql, const std::string& nonce, Time expire_time, Time now);
// False if it is unknown, used or expired.
absl::StatusOr<bool> SpendNonce(Transaction& sql, const std::string& nonce, Time now);

// By its ID or its key.
absl::StatusOr<std::optional<AcmeAccount>> FindAccount(Transaction& sql, const std::string& id,
                                                       const std::string& jwk, Lock lock);
// Sorted by ID.
absl::StatusOr<std::vector<AcmeAccount>> ListAccounts(Transaction& sql, const Scope& scope,
                                                      const std::string& after, size_t limit);
absl::Status WriteAccount(Transaction& sql, const AcmeAccount& account);

absl::StatusOr<std::optional<Authorization>> FindAuthorization(Transaction& sql,
                                                               const std::string& id);
// One that is pending or valid, and lasts beyond `until`.
absl::StatusOr<std::optional<Authorization>> FindUsableAuthorization(
    Transaction& sql, const std::string& account, const acme::Identifier& identifier, Time until);
absl::StatusOr<std::optional<Authorization>> FindAuthorizationOfProbe(Transaction& sql,
                                                                      drip::ByteView token_bundle);
// With those of its probes that are new.
absl::Status WriteAuthorization(Transaction& sql, const Authorization& authorization);
// Only the first answer counts.
absl::Status AnswerProbe(Transaction& sql, drip::ByteView token_bundle, const std::string& fault);

// An order's `revoke_time` is its own, or its registration's.
absl::StatusOr<std::optional<Order>> FindOrder(Transaction& sql, const std::string& id);
absl::StatusOr<std::optional<Order>> FindOrderOfCertificate(Transaction& sql, drip::ByteView der);
// The latest first.
absl::StatusOr<std::vector<Order>> ListOrders(Transaction& sql, const std::string& account,
                                              size_t limit);
// Those with a certificate for a Node ID, sorted by ID. An empty `account` means any.
absl::StatusOr<std::vector<Order>> ListNodeOrders(Transaction& sql, const Scope& scope,
                                                  const std::string& account,
                                                  const std::string& after, size_t limit);
absl::Status WriteOrder(Transaction& sql, const Order& order);

// Makes this account the only one that may renew and revoke the DET.
absl::Status BindToAccount(Transaction& sql, const drip::Det& det, const std::string& account);
struct AccountUse {
  int64_t registrations = 0;
  bool has_det = false;
};
absl::StatusOr<AccountUse> UseOf(Transaction& sql, const std::string& account,
                                 const drip::Det& det);
// Drops its expired orders and authorizations, and counts the rest, except valid authorizations.
absl::StatusOr<int64_t> SweepAndCount(Transaction& sql, const std::string& account, Time now);

}  // namespace dime::registry::store

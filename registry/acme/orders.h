#pragma once

#include "registry/acme/authorizations.h"

namespace dime::registry {

inline constexpr size_t kMaxIdentifiers = 10;

absl::StatusOr<Order> CreateOrder(AuditedTransaction& transaction, const AcmeAccount& account,
                                  const std::set<acme::Identifier>& identifiers);
absl::StatusOr<Order> GetOrder(AuditedTransaction& transaction, const AcmeAccount& account,
                               const std::string& id);
// Returns up to 100 of the account's orders.
absl::StatusOr<std::vector<Order>> ListOrders(AuditedTransaction& transaction,
                                              const AcmeAccount& account);
// Returns the chain from the root down to a DET that an order names as its subject or issuer.
absl::StatusOr<Lineage> LineageOf(AuditedTransaction& transaction, const drip::Det& det);
// With a DET, it registers that or renews it.
absl::Status Finalize(AuditedTransaction& transaction, const AcmeAccount& account, Order& order,
                      drip::ByteView request);

// By an account, or else by the certificate's own key. A DET's registration is revoked with it,
// unless the reason is that a later certificate has superseded this one.
absl::Status RevokeCertificate(AuditedTransaction& transaction, const AcmeAccount* account,
                               const acme::AccountKey& key, drip::ByteView der, int64_t reason);

}  // namespace dime::registry

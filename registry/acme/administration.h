#pragma once

#include "registry/acme/accounts.h"

// What a registry's operators do with ACME's accounts and certificates.
namespace dime::registry {

// Stops the account by revoking its enrolment token. Its registrations stay as they are, and so do
// its node certificates unless `with_certificates`. Repeating it changes nothing.
absl::StatusOr<AcmeAccount> RevokeAcmeAccount(AuditedTransaction& transaction,
                                              const std::string& id, bool with_certificates);
// Lets this account renew and revoke the DET, in place of any other.
absl::StatusOr<AcmeAccount> BindRegistration(AuditedTransaction& transaction,
                                             const std::string& account_id, const drip::Det& det);
// A node certificate is known by its order's ID. Repeating it changes nothing.
absl::StatusOr<Order> RevokeNodeCertificate(AuditedTransaction& transaction, const std::string& id,
                                            const std::string& reason);

}  // namespace dime::registry

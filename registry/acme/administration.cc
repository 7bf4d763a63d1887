#include "registry/acme/administration.h"

#include "registry/store/acme.h"
#include "registry/tokens.h"

namespace dime::registry {
namespace {

// Locks it as its own calls do, so that none of them is under way.
absl::StatusOr<AcmeAccount> AccountToChange(AuditedTransaction& transaction,
                                            const std::string& id) {
  DIME_ASSIGN_OR_RETURN(auto account,
                        store::FindAccount(transaction.sql(), id, "", store::Lock::kExclusive));
  if (!account || !transaction.scope().Covers(account->authority))
    return absl::NotFoundError(Cat("there is no ACME account ", id));
  return *std::move(account);
}

absl::Status RevokeOrder(AuditedTransaction& transaction, Order& order, const std::string& reason) {
  if (order.revoke_time) return absl::OkStatus();
  if (order.det) {
    DIME_ASSIGN_OR_RETURN(const Registration registration,
                          GetRegistration(transaction, *order.det));
    // DNS must not go on serving a revoked certificate. The new one lacks the Node IDs.
    if (registration.entity.certificate == order.certificate &&
        registration.entity.validity.not_after > transaction.now())
      DIME_RETURN_IF_ERROR(Recertify(transaction, *order.det));
  }
  order.revoke_time = transaction.now();
  transaction.Audit("revoke", "acmeOrders/" + order.id,
                    order.issuer.value_or(drip::Det()).hierarchy(), reason);
  return store::WriteOrder(transaction.sql(), order);
}

}  // namespace

absl::StatusOr<AcmeAccount> RevokeAcmeAccount(AuditedTransaction& transaction,
                                              const std::string& id, bool with_certificates) {
  DIME_ASSIGN_OR_RETURN(AcmeAccount account, AccountToChange(transaction, id));
  DIME_RETURN_IF_ERROR(RevokeEnrolmentToken(transaction, account.token_id).status());
  if (!std::exchange(account.is_revoked, true))
    transaction.Audit("revoke", account.name(), account.authority);
  if (!with_certificates) return account;
  DIME_ASSIGN_OR_RETURN(std::vector<Order> orders,
                        store::ListNodeOrders(transaction.sql(), {}, id, "", INT32_MAX));
  for (Order& order : orders)
    DIME_RETURN_IF_ERROR(RevokeOrder(transaction, order, "with its account"));
  return account;
}

absl::StatusOr<AcmeAccount> BindRegistration(AuditedTransaction& transaction,
                                             const std::string& account_id, const drip::Det& det) {
  DIME_ASSIGN_OR_RETURN(AcmeAccount account, AccountToChange(transaction, account_id));
  if (account.is_revoked || account.is_deactivated)
    return absl::FailedPreconditionError("the account is revoked or deactivated");
  DIME_ASSIGN_OR_RETURN(const Registration registration, RegistrationToChange(transaction, det));
  if (det.hierarchy() != account.authority)
    return Invalid("registration: it is not of the account's HDA, ", LabelOf(account.authority));
  if (registration.is_session || registration.entity.revoke_time || registration.has_fixed_end)
    return absl::FailedPreconditionError(
        "ACME cannot renew a session ID, a revoked DET or one with a fixed end");
  DIME_ASSIGN_OR_RETURN(const store::AccountUse use,
                        store::UseOf(transaction.sql(), account.id, det));
  if (use.has_det) return account;
  ++account.bound_count;
  transaction.Audit("bind", NameOf(det), account.authority, Cat("to ", account.name()));
  DIME_RETURN_IF_ERROR(store::BindToAccount(transaction.sql(), det, account.id));
  return account;
}

absl::StatusOr<Order> RevokeNodeCertificate(AuditedTransaction& transaction, const std::string& id,
                                            const std::string& reason) {
  DIME_RETURN_IF_ERROR(At("reason", CheckText(reason)));
  DIME_ASSIGN_OR_RETURN(std::optional<Order> order, store::FindOrder(transaction.sql(), id));
  if (!order || !order->issuer || !transaction.scope().Covers(order->issuer->hierarchy()) ||
      std::ranges::all_of(order->identifiers, &acme::Identifier::is_det))
    return absl::NotFoundError(Cat("there is no node certificate ", id));
  DIME_RETURN_IF_ERROR(RevokeOrder(transaction, *order, reason));
  return *std::move(order);
}

}  // namespace dime::registry

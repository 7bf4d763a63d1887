#include "registry/acme/orders.h"

#include "acme/problem.h"
#include "acme/request.h"
#include "drip/certificate_request.h"
#include "registry/registrations.h"
#include "registry/revocation_lists.h"
#include "registry/store/acme.h"
#include "registry/suspicions.h"
#include "registry/tokens.h"

namespace dime::registry {
namespace {

constexpr Duration kOrderLife = 7 * 24h;
constexpr int64_t kSuperseded = 4;

absl::Status WorkOutStatus(AuditedTransaction& transaction, const AcmeAccount& account,
                           Order& order) {
  order.status = !order.certificate.empty()              ? "valid"
                 : transaction.now() > order.expire_time ? "invalid"
                                                         : "ready";
  for (const std::string& id : order.authorizations) {
    if (order.status != "ready" && order.status != "pending") break;
    DIME_ASSIGN_OR_RETURN(const Authorization authorization,
                          GetAuthorization(transaction, account, id));
    if (authorization.status != "valid")
      order.status = authorization.status == "pending" ? "pending" : "invalid";
  }
  return absl::OkStatus();
}

// ACME has no place for a name, so that comes from the account's enrolment token.
absl::StatusOr<PrivateDetails> DetailsOf(AuditedTransaction& transaction,
                                         const AcmeAccount& account) {
  constexpr std::string_view kMailto = "mailto:";
  PrivateDetails details;
  if (const acme::Json contacts = acme::Json::parse(account.contact); !contacts.empty())
    details.contact = contacts[0].get<std::string>().substr(kMailto.size());
  DIME_ASSIGN_OR_RETURN(const auto token,
                        store::LockEnrolmentToken(transaction.sql(), account.token_id, {}));
  if (token) ApplyPerson(token->person, details);
  return details;
}

absl::Status RegisterOrRenew(AuditedTransaction& transaction, const AcmeAccount& account,
                             const Authority& hda, const drip::Det& det, drip::ByteView request,
                             const drip::NodeProfile& node) {
  DIME_ASSIGN_OR_RETURN(const auto proven,
                        acme::AsProblem("badCSR", drip::VerifyCertificateRequest(request)));
  if (!det.IsHashOf(proven.key)) {
    return acme::Problem("badCSR", Cat("the request's key has the DET ",
                                       drip::Det::Derive(det.hierarchy(), proven.key).ToString()));
  }
  DIME_ASSIGN_OR_RETURN(const store::AccountUse use,
                        store::UseOf(transaction.sql(), account.id, det));
  if (use.has_det) {
    // A request can be replayed, so only the account that the DET is bound to may renew.
    DIME_ASSIGN_OR_RETURN(const Registration held, GetRegistration(transaction, det));
    if (held.entity.identity.key != proven.key || held.entity.suspend_time ||
        held.entity.revoke_time || held.has_fixed_end)
      return acme::Problem("unauthorized",
                           "it is suspended or revoked, or its end is fixed; ask a registrar");
    DIME_RETURN_IF_ERROR(RequireNotRefused(transaction, hda, det));
    return Renew(transaction, det, {}, node).status();
  }
  if (use.registrations >= account.registrations)
    return acme::Problem("unauthorized", Cat("the account's enrolment token allows ",
                                             account.registrations, " DETs"));
  DIME_ASSIGN_OR_RETURN(const PrivateDetails details, DetailsOf(transaction, account));
  const absl::Status status = Register(transaction, {.authority = account.authority,
                                                     .certificate_request = drip::ToBytes(request),
                                                     .private_details = details,
                                                     .node = node})
                                  .status();
  if (absl::IsAlreadyExists(status)) {
    return acme::Problem(
        "unauthorized",
        Cat(status.message(), "; a registrar can bind a DET to this account, ", account.name()));
  }
  DIME_RETURN_IF_ERROR(status);
  return store::BindToAccount(transaction.sql(), det, account.id);
}

absl::StatusOr<bool> HoldsAllNodeIds(AuditedTransaction& transaction, const AcmeAccount& account,
                                     const Order& order) {
  for (const acme::Identifier& identifier : order.identifiers) {
    DIME_ASSIGN_OR_RETURN(const auto held,
                          store::FindUsableAuthorization(transaction.sql(), account.id, identifier,
                                                         transaction.now()));
    // Any account of the HDA gets a DET's authorization, so that proves nothing.
    if (identifier.is_det() || !held || held->status != "valid") return false;
  }
  return true;
}

}  // namespace

absl::StatusOr<Order> CreateOrder(AuditedTransaction& transaction, const AcmeAccount& account,
                                  const std::set<acme::Identifier>& identifiers) {
  if (std::ranges::count_if(identifiers, &acme::Identifier::is_det) > 1)
    return acme::Problem("rejectedIdentifier", "a certificate has one key, and so at most one DET");
  DIME_RETURN_IF_ERROR(RequireRoom(transaction, account));
  Order order{
      NewAcmeId(), account.id, identifiers, {}, WholeSeconds(transaction.now() + kOrderLife)};
  for (const acme::Identifier& identifier : identifiers) {
    DIME_ASSIGN_OR_RETURN(const Authorization authorization,
                          Authorize(transaction, account, identifier));
    order.authorizations.push_back(authorization.id);
  }
  DIME_RETURN_IF_ERROR(store::WriteOrder(transaction.sql(), order));
  DIME_RETURN_IF_ERROR(WorkOutStatus(transaction, account, order));
  return order;
}

absl::StatusOr<Order> GetOrder(AuditedTransaction& transaction, const AcmeAccount& account,
                               const std::string& id) {
  DIME_ASSIGN_OR_RETURN(auto order, store::FindOrder(transaction.sql(), id));
  if (!order) return absl::NotFoundError("there is no such order");
  if (order->account != account.id)
    return acme::Problem("unauthorized", "it is another account's order");
  DIME_RETURN_IF_ERROR(WorkOutStatus(transaction, account, *order));
  return *std::move(order);
}

absl::StatusOr<std::vector<Order>> ListOrders(AuditedTransaction& transaction,
                                              const AcmeAccount& account) {
  constexpr size_t kMaxOrdersListed = 100;
  return store::ListOrders(transaction.sql(), account.id, kMaxOrdersListed);
}

absl::StatusOr<Lineage> LineageOf(AuditedTransaction& transaction, const drip::Det& det) {
  return store::LineageOf(transaction.sql(), det);
}

absl::Status Finalize(AuditedTransaction& transaction, const AcmeAccount& account, Order& order,
                      drip::ByteView request) {
  if (order.status != "ready")
    return acme::Problem("orderNotReady", Cat("the order is ", order.status));
  DIME_ASSIGN_OR_RETURN(const acme::Request wanted,
                        acme::AsProblem("badCSR", acme::ReadRequest(request)));
  if (wanted.identifiers != order.identifiers)
    return acme::Problem("badCSR", "its alternative names are not exactly the order's identifiers");
  DIME_ASSIGN_OR_RETURN(const auto own, acme::AccountKey::FromJwk(acme::Json::parse(account.jwk)));
  if (own.Der() == wanted.public_key) return acme::Problem("badCSR", "its key is the account's");

  DIME_ASSIGN_OR_RETURN(const Issuer hda, OpenHda(transaction, account.authority));
  order.issuer = hda.authority.entity().identity.det;
  if (const auto ip = std::ranges::find_if(order.identifiers, &acme::Identifier::is_det);
      ip != order.identifiers.end()) {
    DIME_ASSIGN_OR_RETURN(order.det, drip::Det::Parse(ip->value));
    DIME_RETURN_IF_ERROR(
        RegisterOrRenew(transaction, account, hda.authority, *order.det, request, wanted.node));
    DIME_ASSIGN_OR_RETURN(const Registration registration,
                          GetRegistration(transaction, *order.det));
    order.certificate = registration.entity.certificate;
  } else {
    drip::CertificateFields fields{.issuer = *order.issuer,
                                   .serial_number = NewSerialNumber(),
                                   .node = wanted.node,
                                   .revocation_list_uri = RevocationListUri(
                                       hda.authority.profile.private_registry_uri, *order.issuer)};
    DIME_ASSIGN_OR_RETURN(
        fields.validity,
        GrantValidity({}, kDefaultRegistrationLife, &hda.authority.entity(), transaction.now()));
    DIME_ASSIGN_OR_RETURN(order.certificate,
                          drip::IssueNodeCertificate(fields, wanted.public_key, *hda.key));
  }
  for (const std::string& node_id : wanted.node.node_ids)
    transaction.Audit("certify", "acmeOrders/" + order.id, account.authority, node_id);
  order.status = "valid";
  return store::WriteOrder(transaction.sql(), order);
}

absl::Status RevokeCertificate(AuditedTransaction& transaction, const AcmeAccount* account,
                               const acme::AccountKey& key, drip::ByteView der, int64_t reason) {
  // RFC 5280 5.3.1: the others are a CA's to give, or not final.
  if (reason < 0 || reason > 5 || reason == 2)
    return acme::Problem("badRevocationReason", "the reason is 0, 1, 3, 4 or 5");
  DIME_ASSIGN_OR_RETURN(auto order, store::FindOrderOfCertificate(transaction.sql(), der));
  if (!order) return absl::NotFoundError("ACME has not issued this certificate here");
  const drip::HierarchyId hda = order->issuer->hierarchy();
  bool may =
      account != nullptr ? account->id == order->account : drip::SubjectKeyInfoOf(der) == key.Der();
  if (account != nullptr && order->det) {
    // The account that ordered it may have been replaced since, because its key was lost.
    DIME_ASSIGN_OR_RETURN(const store::AccountUse use,
                          store::UseOf(transaction.sql(), account->id, *order->det));
    may = use.has_det;
  } else if (!may && account != nullptr) {
    DIME_ASSIGN_OR_RETURN(may, HoldsAllNodeIds(transaction, *account, *order));
  }
  if (!may) return acme::Problem("unauthorized", "it is another's certificate");
  if (order->revoke_time) return acme::Problem("alreadyRevoked", "it is revoked");
  transaction.ActAs({account != nullptr ? account->name() : "acmeOrders/" + order->id, {{hda}}});
  if (order->det) {
    DIME_ASSIGN_OR_RETURN(const Registration registration,
                          RegistrationToChange(transaction, *order->det));
    if (reason != kSuperseded || registration.entity.certificate == order->certificate)
      DIME_RETURN_IF_ERROR(
          Revoke(transaction, *order->det, Cat("over ACME, with reason ", reason)));
  }
  order->revoke_time = transaction.now();
  transaction.Audit("revoke", "acmeOrders/" + order->id, hda, Cat("reason ", reason));
  return store::WriteOrder(transaction.sql(), *order);
}

}  // namespace dime::registry

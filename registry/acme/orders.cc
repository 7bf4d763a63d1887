#include "registry/acme/orders.h"

#include "acme/problem.h"
#include "acme/request.h"
#include "drip/certificate_request.h"
#include "drip/revocation_list.h"
#include "registry/registrations.h"
#include "registry/store/acme.h"

namespace dime::registry {
namespace {

constexpr Duration kOrderLife = 7 * 24h;
constexpr int64_t kSuperseded = 4;

absl::Status WorkOutStatus(Change& change, const AcmeAccount& account, Order& order) {
  order.status = !order.certificate.empty()         ? "valid"
                 : change.now() > order.expire_time ? "invalid"
                                                    : "ready";
  for (const std::string& id : order.authorizations) {
    if (order.status != "ready" && order.status != "pending") break;
    DIME_ASSIGN_OR_RETURN(const Authorization authorization, GetAuthorization(change, account, id));
    if (authorization.status != "valid")
      order.status = authorization.status == "pending" ? "pending" : "invalid";
  }
  return absl::OkStatus();
}

absl::Status RegisterOrRenew(Change& change, const AcmeAccount& account, const drip::Det& det,
                             drip::ByteView request, const drip::NodeProfile& node) {
  DIME_ASSIGN_OR_RETURN(const auto proven,
                        acme::AsProblem("badCSR", drip::VerifyCertificateRequest(request)));
  if (!det.IsHashOf(proven.key)) {
    return acme::Problem("badCSR", Cat("the request's key has the DET ",
                                       drip::Det::Derive(det.hierarchy(), proven.key).ToString()));
  }
  DIME_ASSIGN_OR_RETURN(const store::AccountUse use, store::UseOf(change.sql(), account.id, det));
  if (use.has_det) {
    // A request can be replayed, so only the account that registered it may renew.
    DIME_ASSIGN_OR_RETURN(const Registration held, GetRegistration(change, det));
    if (held.entity.identity.key != proven.key || held.entity.suspend_time ||
        held.entity.revoke_time || held.has_fixed_end)
      return acme::Problem("unauthorized",
                           "it is suspended or revoked, or its end is fixed; ask a registrar");
    return Renew(change, det, {}, node);
  }
  if (use.registrations >= account.registrations)
    return acme::Problem("unauthorized", Cat("the account's enrolment token allows ",
                                             account.registrations, " DETs"));
  const absl::Status status = Register(change, {.authority = account.authority,
                                                .certificate_request = drip::ToBytes(request),
                                                .node = node})
                                  .status();
  return absl::IsAlreadyExists(status) ? acme::Problem("unauthorized", MessageOf(status)) : status;
}

absl::StatusOr<bool> HoldsAllNodeIds(Change& change, const AcmeAccount& account,
                                     const Order& order) {
  for (const acme::Identifier& identifier : order.identifiers) {
    DIME_ASSIGN_OR_RETURN(const auto held, store::FindUsableAuthorization(
                                               change.sql(), account.id, identifier, change.now()));
    // Any account of the HDA gets a DET's authorization, so that proves nothing.
    if (identifier.is_det() || !held || held->status != "valid") return false;
  }
  return true;
}

}  // namespace

absl::StatusOr<Order> CreateOrder(Change& change, const AcmeAccount& account,
                                  const std::set<acme::Identifier>& identifiers) {
  if (std::ranges::count_if(identifiers, &acme::Identifier::is_det) > 1)
    return acme::Problem("rejectedIdentifier", "a certificate has one key, and so at most one DET");
  DIME_RETURN_IF_ERROR(RequireRoom(change, account));
  Order order{NewAcmeId(), account.id, identifiers, {}, WholeSeconds(change.now() + kOrderLife)};
  for (const acme::Identifier& identifier : identifiers) {
    DIME_ASSIGN_OR_RETURN(const Authorization authorization,
                          Authorize(change, account, identifier));
    order.authorizations.push_back(authorization.id);
  }
  DIME_RETURN_IF_ERROR(store::WriteOrder(change.sql(), order));
  DIME_RETURN_IF_ERROR(WorkOutStatus(change, account, order));
  return order;
}

absl::StatusOr<Order> GetOrder(Change& change, const AcmeAccount& account, const std::string& id) {
  DIME_ASSIGN_OR_RETURN(auto order, store::FindOrder(change.sql(), id));
  if (!order) return absl::NotFoundError("there is no such order");
  if (order->account != account.id)
    return acme::Problem("unauthorized", "it is another account's order");
  DIME_RETURN_IF_ERROR(WorkOutStatus(change, account, *order));
  return *std::move(order);
}

absl::Status Finalize(Change& change, const AcmeAccount& account, Order& order,
                      drip::ByteView request) {
  if (order.status != "ready")
    return acme::Problem("orderNotReady", Cat("the order is ", order.status));
  DIME_ASSIGN_OR_RETURN(const acme::Request wanted,
                        acme::AsProblem("badCSR", acme::ReadRequest(request)));
  if (wanted.identifiers != order.identifiers)
    return acme::Problem("badCSR", "its alternative names are not exactly the order's identifiers");
  DIME_ASSIGN_OR_RETURN(const auto own, acme::AccountKey::FromJwk(acme::Json::parse(account.jwk)));
  if (own.Der() == wanted.public_key) return acme::Problem("badCSR", "its key is the account's");

  DIME_ASSIGN_OR_RETURN(const Issuer hda, OpenHda(change, account.authority));
  order.issuer = hda.authority.entity().identity.det;
  if (const auto ip = std::ranges::find_if(order.identifiers, &acme::Identifier::is_det);
      ip != order.identifiers.end()) {
    DIME_ASSIGN_OR_RETURN(order.det, drip::Det::Parse(ip->value));
    DIME_RETURN_IF_ERROR(RegisterOrRenew(change, account, *order.det, request, wanted.node));
    DIME_ASSIGN_OR_RETURN(const Registration registration, GetRegistration(change, *order.det));
    order.certificate = registration.entity.certificate;
  } else {
    drip::CertificateFields fields{
        .issuer = *order.issuer, .serial_number = NewSerialNumber(), .node = wanted.node};
    DIME_ASSIGN_OR_RETURN(fields.validity, GrantValidity({}, kDefaultRegistrationLife,
                                                         &hda.authority.entity(), change.now()));
    DIME_ASSIGN_OR_RETURN(order.certificate,
                          drip::IssueNodeCertificate(fields, wanted.public_key, *hda.key));
  }
  for (const std::string& node_id : wanted.node.node_ids)
    change.Audit("certify", "acmeOrders/" + order.id, account.authority, node_id);
  order.status = "valid";
  return store::WriteOrder(change.sql(), order);
}

absl::Status RevokeCertificate(Change& change, const AcmeAccount* account,
                               const acme::AccountKey& key, drip::ByteView der, int64_t reason) {
  // RFC 5280 5.3.1: the others are a CA's to give, or not final.
  if (reason < 0 || reason > 5 || reason == 2)
    return acme::Problem("badRevocationReason", "the reason is 0, 1, 3, 4 or 5");
  DIME_ASSIGN_OR_RETURN(auto order, store::FindOrderOfCertificate(change.sql(), der));
  if (!order) return absl::NotFoundError("ACME has not issued this certificate here");
  const drip::HierarchyId hda = order->issuer->hierarchy();
  bool may =
      account != nullptr ? account->id == order->account : drip::SubjectKeyInfoOf(der) == key.Der();
  if (!may && account != nullptr) {
    DIME_ASSIGN_OR_RETURN(may, HoldsAllNodeIds(change, *account, *order));
  }
  if (!may) return acme::Problem("unauthorized", "it is another's certificate");
  if (order->revoke_time) return acme::Problem("alreadyRevoked", "it is revoked");
  change.ActAs({account != nullptr ? account->name() : "acmeOrders/" + order->id, {{hda}}});
  if (order->det) {
    DIME_ASSIGN_OR_RETURN(const Registration registration,
                          RegistrationToChange(change, *order->det));
    if (reason != kSuperseded || registration.entity.certificate == order->certificate)
      DIME_RETURN_IF_ERROR(Revoke(change, *order->det, Cat("over ACME, with reason ", reason)));
  }
  order->revoke_time = change.now();
  change.Audit("revoke", "acmeOrders/" + order->id, hda, Cat("reason ", reason));
  return store::WriteOrder(change.sql(), *order);
}

absl::StatusOr<drip::Bytes> RevocationListOf(Change& change, drip::HierarchyId hda) {
  DIME_ASSIGN_OR_RETURN(const Issuer issuer, OpenHda(change, hda));
  const drip::Det& det = issuer.authority.entity().identity.det;
  DIME_ASSIGN_OR_RETURN(
      const std::vector<Order> orders,
      store::ListRevokedOrders(change.sql(), det,
                               change.now() - kDefaultRegistrationLife - kOrderLife));
  std::vector<drip::RevokedCertificate> revoked;
  revoked.reserve(orders.size());
  for (const Order& order : orders) revoked.push_back({order.certificate, *order.revoke_time});
  return drip::IssueRevocationList(det, {change.now() - 5min, change.now() + kOrderLife}, revoked,
                                   *issuer.key);
}

}  // namespace dime::registry

#include "registry/people.h"
#include "services/registry/handlers/handlers.h"

namespace dime::services {
namespace {

template <typename Request>
absl::StatusOr<registry::PersonPage> PersonPageOf(const Request& request, const Paging& paging) {
  registry::PersonPage page{.person = {request.operator_name(), request.contact()},
                            .reason = request.reason(),
                            .limit = paging.size()};
  DIME_ASSIGN_OR_RETURN(page.after, paging.After(drip::Det::Parse));
  return page;
}

}  // namespace

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::GetPrivateDetailsRequest& request, v1::PrivateDetails& out) {
  DIME_ASSIGN_OR_RETURN(const drip::Det det, RegistrationNamed(request.name()));
  DIME_ASSIGN_OR_RETURN(const auto time,
                        At("time", wire::OptionalTime(request.has_time(), request.time())));
  DIME_ASSIGN_OR_RETURN(
      const registry::OwnerDetails owner,
      registry::ReadPrivateDetails(transaction, det, Cat("over ", transaction.actor().protocol),
                                   request.reason(), time));
  Fill(owner, out);
  return absl::OkStatus();
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::UpdatePrivateDetailsRequest& request,
                    google::protobuf::Empty& /*out*/) {
  DIME_ASSIGN_OR_RETURN(const drip::Det det, RegistrationNamed(request.name()));
  DIME_RETURN_IF_ERROR(
      CheckMask(request.update_mask(), {"serial_number", "operator_name", "contact"}));
  const v1::PrivateDetails& given = request.private_details();
  const auto edit = [&](registry::PrivateDetails& details) {
    for (const std::string& path : request.update_mask().paths()) {
      if (path == "serial_number") details.serial_number = given.serial_number();
      if (path == "operator_name") details.operator_name = given.operator_name();
      if (path == "contact") details.contact = given.contact();
    }
  };
  return registry::UpdatePrivateDetails(transaction, det, edit, request.is_correction());
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::ErasePrivateDetailsRequest& request,
                    google::protobuf::Empty& /*out*/) {
  DIME_ASSIGN_OR_RETURN(const drip::Det det, RegistrationNamed(request.name()));
  return registry::ErasePrivateDetails(transaction, det);
}

absl::Status Handle(registry::AuditedTransaction& transaction, const v1::FindPersonRequest& request,
                    v1::FindPersonResponse& out) {
  DIME_ASSIGN_OR_RETURN(const Paging paging, Paging::Of(request));
  DIME_ASSIGN_OR_RETURN(const auto page, PersonPageOf(request, paging));
  DIME_ASSIGN_OR_RETURN(const registry::Holdings found, registry::FindPerson(transaction, page));
  for (const registry::PrivatePeriod& period : found.periods) {
    auto& shown = *out.add_periods();
    DIME_RETURN_IF_ERROR(ShowRegistration(transaction, period.det, *shown.mutable_registration()));
    Fill({period}, *shown.mutable_private_details());
  }
  for (const auto& [name, authority, person] : found.enrolments) {
    auto& shown = *out.add_enrolments();
    shown.set_name(name);
    shown.mutable_private_details()->set_operator_name(person.operator_name);
    shown.mutable_private_details()->set_contact(person.contact);
  }
  if (found.last) out.set_next_page_token(paging.TokenAfter(found.last->ToHex()));
  return absl::OkStatus();
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::ErasePersonRequest& request, v1::ErasePersonResponse& out) {
  DIME_ASSIGN_OR_RETURN(const Paging paging, Paging::Of(request));
  DIME_ASSIGN_OR_RETURN(const auto page, PersonPageOf(request, paging));
  DIME_ASSIGN_OR_RETURN(const registry::Erasure erasure, registry::ErasePerson(transaction, page));
  out.mutable_erased()->Assign(erasure.erased.begin(), erasure.erased.end());
  out.mutable_held()->Assign(erasure.held.begin(), erasure.held.end());
  if (erasure.last) out.set_next_page_token(paging.TokenAfter(erasure.last->ToHex()));
  return absl::OkStatus();
}

}  // namespace dime::services

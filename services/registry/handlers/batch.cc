#include "drip/certificate_request.h"
#include "registry/registrations.h"
#include "registry/store/private_details.h"
#include "services/registry/handlers/handlers.h"

namespace dime::services {
namespace {

constexpr int kMaxBatchRequests = 1000;

// The others are the server's, and end a whole batch.
bool IsTheRequestsFault(const absl::Status& status) {
  return absl::IsInvalidArgument(status) || absl::IsAlreadyExists(status) ||
         absl::IsNotFound(status) || absl::IsFailedPrecondition(status) ||
         absl::IsPermissionDenied(status);
}

// Notes a refusal as a result, and passes any other failure on.
template <typename Result>
absl::Status NoteRefusal(const absl::Status& status, Result& result) {
  if (!IsTheRequestsFault(status)) return status;
  result.set_code(status.raw_code());
  result.set_message(MessageOf(status));
  return absl::OkStatus();
}

absl::Status RenewOne(registry::AuditedTransaction& transaction, const std::string& name,
                      const v1::BatchRenewRegistrationsRequest& batch,
                      const registry::RequestedValidity& term, v1::Registration& out) {
  DIME_ASSIGN_OR_RETURN(const drip::Det det, RegistrationNamed(name, "names"));
  DIME_ASSIGN_OR_RETURN(const auto before, registry::GetRegistration(transaction, det));
  const bool keeps_end = batch.keep_end() || before.is_session ||
                         (before.has_fixed_end && !term.not_after && !term.life);
  DIME_RETURN_IF_ERROR(keeps_end ? registry::Recertify(transaction, det)
                                 : registry::Renew(transaction, det, term).status());
  *out.mutable_previous_expire_time() = ToProto(before.entity.validity.not_after);
  return ShowRegistration(transaction, det, out);
}

// Stores each run of ordinary new registrations at once. All else goes one by one, as in
// CreateRegistration, so the results are those of making every call in turn.
class BatchRun {
 public:
  BatchRun(registry::AuditedTransaction& transaction,
           const v1::BatchCreateRegistrationsRequest& batch,
           v1::BatchCreateRegistrationsResponse& out)
      : transaction_(transaction), batch_(batch), out_(out) {}

  absl::Status Run() {
    registry::Drafter drafter(transaction_);
    std::vector<registry::Draft> run;
    for (const v1::CreateRegistrationRequest& request : batch_.requests()) {
      const absl::StatusOr<registry::NewRegistration> wanted = FromProto(request);
      // A session ID may be of a registration in this same run, and an address taken by one.
      if (wanted.ok() && !wanted->session_of && !wanted->adsb &&
          registry::CheckText(request.request_id()).ok()) {
        absl::StatusOr<registry::Draft> draft = drafter.Make(*wanted);
        // One with a warning goes alone, so that the warning is in its own result.
        if (transaction_.TakeWarnings().empty() && draft.ok()) {
          draft->key = KeyOf(request);
          run.push_back(*std::move(draft));
          continue;
        }
        if (!draft.ok() && !IsTheRequestsFault(draft.status())) return draft.status();
      }
      DIME_RETURN_IF_ERROR(StoreTogether(std::exchange(run, {})));
      DIME_RETURN_IF_ERROR(CreateNextAlone());
    }
    return StoreTogether(run);
  }

 private:
  absl::Status StoreTogether(std::span<const registry::Draft> drafts) {
    if (drafts.empty()) return absl::OkStatus();
    const absl::Status status =
        transaction_.Attempt([&] { return registry::Store(transaction_, drafts); });
    if (IsTheRequestsFault(status)) {
      if (drafts.size() == 1) return CreateNextAlone();
      DIME_RETURN_IF_ERROR(StoreTogether(drafts.first(drafts.size() / 2)));
      return StoreTogether(drafts.subspan(drafts.size() / 2));
    }
    DIME_RETURN_IF_ERROR(status);
    std::vector<v1::Registration*> shown;
    for (const registry::Draft& draft : drafts) {
      v1::Registration made;
      DIME_RETURN_IF_ERROR(Fill(draft.registration, transaction_.now(), made));
      shown.push_back(AddResult(std::move(made)));
    }
    return AddSuspicions(transaction_, shown);
  }

  absl::Status CreateNextAlone() {
    const v1::CreateRegistrationRequest& request = batch_.requests(out_.results_size());
    v1::Registration made;
    const absl::Status status =
        transaction_.Attempt([&] { return Handle(transaction_, request, made); });
    if (status.ok()) {
      AddResult(std::move(made));
      return absl::OkStatus();
    }
    auto& result = *out_.add_results();
    // A row that was good when it was first imported may have a date that has passed since.
    absl::Status shown;
    if (absl::IsAlreadyExists(status) || absl::IsInvalidArgument(status))
      shown = ShowExisting(request, result);
    return NoteRefusal(absl::IsAlreadyExists(shown) || (!shown.ok() && !IsTheRequestsFault(shown))
                           ? shown
                           : status,
                       result);
  }

  absl::Status ShowExisting(const v1::CreateRegistrationRequest& request,
                            v1::BatchCreateRegistrationsResponse::Result& result) {
    DIME_ASSIGN_OR_RETURN(const auto wanted, FromProto(request));
    DIME_ASSIGN_OR_RETURN(const auto proven,
                          drip::VerifyCertificateRequest(wanted.certificate_request));
    DIME_ASSIGN_OR_RETURN(
        const auto hda,
        registry::OpenHda(transaction_,
                          wanted.session_of ? wanted.session_of->hierarchy() : wanted.authority));
    const drip::Det det = drip::Det::Derive(hda.authority.id, proven.key);
    const auto found = registry::GetRegistration(transaction_, det);
    if (!absl::IsNotFound(found.status())) DIME_RETURN_IF_ERROR(found.status());
    // One that this very batch has made is a doubled request, and with a trial is not real.
    if (!found.ok() || found->entity.identity.key != proven.key ||
        found->create_time == transaction_.now())
      return absl::OkStatus();
    // An earlier file may have named this request in another aircraft's row.
    DIME_ASSIGN_OR_RETURN(const auto held,
                          registry::store::ReadPrivatePeriod(transaction_.sql(), det, kLatestTime));
    const std::string& serial_number = wanted.private_details.serial_number;
    if (!serial_number.empty() && !held.details.serial_number.empty() &&
        !registry::IsSameId(serial_number, held.details.serial_number)) {
      return absl::AlreadyExistsError(Cat("this key is registered as ", det.ToString(),
                                          " with another serial number; check whose it is"));
    }
    return ShowRegistration(transaction_, det, *result.mutable_existing());
  }

  v1::Registration* AddResult(v1::Registration made) {
    auto& result = *out_.add_results();
    result.set_is_repeat(wire::TimeOf(made.create_time()) != transaction_.now());
    v1::Registration& shown = *result.mutable_registration();
    if (!batch_.validate_only() || result.is_repeat()) return &(shown = std::move(made));
    // What a trial has signed would verify, though it is in no database.
    shown.set_det(made.det());
    shown.set_state(made.state());
    *shown.mutable_expire_time() = made.expire_time();
    *shown.mutable_warnings() = made.warnings();
    *shown.mutable_suspicions() = made.suspicions();
    return &shown;
  }

  registry::AuditedTransaction& transaction_;
  const v1::BatchCreateRegistrationsRequest& batch_;
  v1::BatchCreateRegistrationsResponse& out_;
};

}  // namespace

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::BatchCreateRegistrationsRequest& request,
                    v1::BatchCreateRegistrationsResponse& out) {
  if (request.requests_size() > kMaxBatchRequests)
    return Invalid("requests: at most ", kMaxBatchRequests);
  return transaction.Attempt([&] { return BatchRun(transaction, request, out).Run(); },
                             !request.validate_only());
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::BatchRenewRegistrationsRequest& request,
                    v1::BatchRenewRegistrationsResponse& out) {
  if (request.names_size() > kMaxBatchRequests)
    return Invalid("names: at most ", kMaxBatchRequests);
  DIME_ASSIGN_OR_RETURN(const auto term, FromProto(request.term()));
  if (request.keep_end() && (term.not_before || term.not_after || term.life))
    return Invalid("keep_end: it cannot go with a term");
  // Every batch locks its registrations in the order of their DETs, or two that overlap would
  // deadlock. The results keep the order of the request.
  std::multimap<std::optional<drip::Det>, int> places;
  for (const std::string& name : request.names()) {
    const absl::StatusOr<drip::Det> det = RegistrationNamed(name);
    places.emplace(det.ok() ? std::optional(*det) : std::nullopt, out.results_size());
    out.add_results();
  }
  for (const auto& entry : places) {
    const std::string& name = request.names(entry.second);
    auto& result = *out.mutable_results(entry.second);
    v1::Registration renewed;
    const absl::Status status =
        transaction.Attempt([&] { return RenewOne(transaction, name, request, term, renewed); });
    if (status.ok()) {
      result.mutable_registration()->Swap(&renewed);
    } else {
      DIME_RETURN_IF_ERROR(NoteRefusal(status, result));
    }
  }
  return absl::OkStatus();
}

}  // namespace dime::services

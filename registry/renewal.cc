#include "registry/changes.h"
#include "registry/registrations.h"
#include "registry/store/expiries.h"
#include "registry/store/store.h"

namespace dime::registry {
namespace {

absl::Status SignAgain(AuditedTransaction& transaction, Registration registration,
                       const Issuer& hda, const drip::NodeProfile& node,
                       const std::string& reason = {}) {
  std::optional<drip::BridRecord> broadcast;
  if (!registration.entity.brid.empty()) {
    DIME_ASSIGN_OR_RETURN(broadcast, drip::DecodeBridRecord(registration.entity.brid));
  }
  DIME_RETURN_IF_ERROR(CertifyRegistration(registration, hda, broadcast, node));
  if (registration.adsb)
    DIME_RETURN_IF_ERROR(store::WriteAircraftAddress(transaction.sql(), registration));
  // An expiry that the upkeep has not seen yet must come before the renewal in the log.
  DIME_RETURN_IF_ERROR(NoteExpiries(transaction, registration.det()).status());
  DIME_RETURN_IF_ERROR(store::ScheduleExpiry(transaction.sql(), registration.entity));
  transaction.Audit("renew", NameOf(registration.det()), hda.authority.id,
                    Cat("until ", FormatTime(registration.entity.validity.not_after),
                        reason.empty() ? "" : ": ", reason));
  return store::UpdateRegistration(transaction.sql(), registration);
}

absl::Status Reissue(AuditedTransaction& transaction, Registration registration, const Issuer& hda,
                     const RequestedValidity& term, const drip::NodeProfile& node = {},
                     const std::string& reason = {}) {
  Entity& entity = registration.entity;
  if (registration.is_session)
    return absl::FailedPreconditionError("a session ID is for one flight; register a new one");
  if (entity.revoke_time) return absl::FailedPreconditionError("it is revoked");
  const drip::Validity old = entity.validity;
  RequestedValidity wanted = term;
  if (!wanted.not_before && old.not_before > transaction.now()) wanted.not_before = old.not_before;
  DIME_ASSIGN_OR_RETURN(entity.validity, GrantValidity(wanted, registration.life,
                                                       &hda.authority.entity(), transaction.now()));
  if (term.not_after || term.life)
    registration.life =
        entity.validity.not_after - std::max(transaction.now(), entity.validity.not_before);
  if (old.Contains(transaction.now()) && entity.validity.not_before > transaction.now()) {
    return Invalid("term.start_time: it is valid now, and would leave DNS until then");
  }
  DIME_ASSIGN_OR_RETURN(const Time last_session_end,
                        store::LastEndOfSessions(transaction.sql(), registration.det()));
  if (last_session_end > entity.validity.not_after)
    return Invalid("term: one of its session IDs ends later");
  if (term.not_after || term.life) registration.has_fixed_end = term.not_after.has_value();
  // An unbroken registration keeps its start, so that DNS still vouches for its earlier flights.
  if (!wanted.not_before && old.Contains(transaction.now()))
    entity.validity.not_before =
        std::max(old.not_before, hda.authority.entity().validity.not_before);

  if (registration.adsb)
    DIME_RETURN_IF_ERROR(ChooseAddress(transaction, {registration.adsb->address}, registration,
                                       hda.authority.entity(), nullptr)
                             .status());
  if (entity.validity.not_after < old.not_after)
    transaction.Warn(
        Cat("it now ends sooner than before, when it was to end at ", FormatTime(old.not_after)));
  if (entity.validity.not_after == hda.authority.entity().validity.not_after)
    transaction.Warn("it can last no longer than its HDA's key, which ends at the same time");
  if (entity.suspend_time) transaction.Warn("it stays suspended");
  return SignAgain(transaction, std::move(registration), hda, node, reason);
}

}  // namespace

absl::StatusOr<Time> Renew(AuditedTransaction& transaction, const drip::Det& det,
                           const RequestedValidity& term, const drip::NodeProfile& node,
                           const std::string& reason) {
  DIME_RETURN_IF_ERROR(At("reason", CheckText(reason)));
  DIME_RETURN_IF_ERROR(GetRegistration(transaction, det).status());
  DIME_ASSIGN_OR_RETURN(const Issuer hda, OpenHda(transaction, det.hierarchy()));
  DIME_ASSIGN_OR_RETURN(const Registration registration, RegistrationToChange(transaction, det));
  DIME_RETURN_IF_ERROR(Reissue(transaction, registration, hda, term, node, reason));
  if (registration.entity.validity.not_after < transaction.now()) {
    DIME_ASSIGN_OR_RETURN(const bool was_erased,
                          store::HasAuditEntry(transaction.sql(), NameOf(det), "erase-private"));
    if (was_erased)
      transaction.Warn("private details of it have been erased; see that it names its owner");
  }
  return registration.entity.validity.not_after;
}

absl::Status Recertify(AuditedTransaction& transaction, const drip::Det& det) {
  DIME_ASSIGN_OR_RETURN(const Issuer hda, OpenHda(transaction, det.hierarchy()));
  DIME_ASSIGN_OR_RETURN(Registration registration, RegistrationToChange(transaction, det));
  if (registration.entity.revoke_time) return absl::FailedPreconditionError("it is revoked");
  drip::Validity& validity = registration.entity.validity;
  const drip::Validity& limits = hda.authority.entity().validity;
  validity = {std::max(validity.not_before, limits.not_before),
              std::min(validity.not_after, limits.not_after)};
  if (validity.not_after <= std::max(transaction.now(), validity.not_before))
    return absl::FailedPreconditionError("it has expired, or begins after its HDA's key ends");
  return SignAgain(transaction, std::move(registration), hda, {});
}

absl::Status RenewLocked(AuditedTransaction& transaction, Registration registration,
                         const Issuer& hda) {
  return Reissue(transaction, std::move(registration), hda, {});
}

}  // namespace dime::registry

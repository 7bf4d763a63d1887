#include "registry/registrations.h"
#include "registry/store/store.h"

namespace dime::registry {
namespace {

// The session IDs get no entries of their own, which would tie them together in the log.
absl::Status SaveStanding(AuditedTransaction& transaction, const Registration& registration,
                          std::optional<Time> was_suspended, const char* action) {
  transaction.Audit(action, NameOf(registration.det()), registration.det().hierarchy(),
                    registration.reason);
  DIME_RETURN_IF_ERROR(store::UpdateRegistration(transaction.sql(), registration));
  return store::PassOnToSessions(transaction.sql(), registration.entity, was_suspended,
                                 transaction.now());
}

absl::Status IsRevoked() {
  return absl::FailedPreconditionError("it is revoked, which cannot be undone");
}

}  // namespace

absl::Status Suspend(AuditedTransaction& transaction, const drip::Det& det,
                     const std::string& reason) {
  DIME_RETURN_IF_ERROR(At("reason", CheckText(reason)));
  DIME_ASSIGN_OR_RETURN(Registration registration, RegistrationToChange(transaction, det));
  if (registration.entity.revoke_time) return IsRevoked();
  // A session ID that is suspended only with its registration must now outlast that suspension.
  bool is_inherited = false;
  if (registration.session_of) {
    DIME_ASSIGN_OR_RETURN(const Registration owner,
                          GetRegistration(transaction, *registration.session_of));
    is_inherited = owner.entity.suspend_time == registration.entity.suspend_time;
  }
  if (registration.entity.suspend_time && !is_inherited) return absl::OkStatus();
  registration.entity.suspend_time = transaction.now();
  registration.reason = reason;
  return SaveStanding(transaction, registration, {}, "suspend");
}

absl::Status Resume(AuditedTransaction& transaction, const drip::Det& det) {
  DIME_ASSIGN_OR_RETURN(Family family, FamilyToChange(transaction, det));
  Registration& registration = family.registration;
  if (registration.entity.revoke_time) return IsRevoked();
  DIME_RETURN_IF_ERROR(RequireNoHold(registration));
  const std::optional<Time> was_suspended =
      std::exchange(registration.entity.suspend_time, std::nullopt);
  if (!was_suspended) return absl::OkStatus();
  if (family.owner && family.owner->entity.suspend_time)
    return absl::FailedPreconditionError(
        "the registration that this session ID belongs to is suspended");
  registration.reason.clear();
  return SaveStanding(transaction, registration, was_suspended, "resume");
}

absl::Status Revoke(AuditedTransaction& transaction, const drip::Det& det,
                    const std::string& reason) {
  DIME_RETURN_IF_ERROR(At("reason", CheckText(reason)));
  DIME_ASSIGN_OR_RETURN(Registration registration, RegistrationToChange(transaction, det));
  if (registration.entity.revoke_time) return absl::OkStatus();
  registration.entity.revoke_time = transaction.now();
  registration.reason = reason;
  return SaveStanding(transaction, registration, registration.entity.suspend_time, "revoke");
}

}  // namespace dime::registry

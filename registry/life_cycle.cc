#include "registry/registrations.h"
#include "registry/store/store.h"

namespace dime::registry {
namespace {

// The session IDs get no entries of their own, which would tie them together in the log.
absl::Status SaveStanding(Change& change, const Registration& registration,
                          std::optional<Time> was_suspended, const char* action) {
  change.Audit(action, NameOf(registration.det()), registration.det().hierarchy(),
               registration.reason);
  DIME_RETURN_IF_ERROR(store::UpdateRegistration(change.sql(), registration));
  return store::PassOnToSessions(change.sql(), registration.entity, was_suspended, change.now());
}

absl::Status IsRevoked() {
  return absl::FailedPreconditionError("it is revoked, which cannot be undone");
}

}  // namespace

absl::Status Suspend(Change& change, const drip::Det& det, const std::string& reason) {
  DIME_RETURN_IF_ERROR(At("reason", CheckText(reason)));
  DIME_ASSIGN_OR_RETURN(Registration registration, RegistrationToChange(change, det));
  if (registration.entity.revoke_time) return IsRevoked();
  // A session ID that is suspended only with its registration must now outlast that suspension.
  bool is_inherited = false;
  if (registration.session_of) {
    DIME_ASSIGN_OR_RETURN(const Registration owner,
                          GetRegistration(change, *registration.session_of));
    is_inherited = owner.entity.suspend_time == registration.entity.suspend_time;
  }
  if (registration.entity.suspend_time && !is_inherited) return absl::OkStatus();
  registration.entity.suspend_time = change.now();
  registration.reason = reason;
  return SaveStanding(change, registration, {}, "suspend");
}

absl::Status Resume(Change& change, const drip::Det& det) {
  DIME_ASSIGN_OR_RETURN(Registration registration, RegistrationToChange(change, det));
  if (registration.entity.revoke_time) return IsRevoked();
  const std::optional<Time> was_suspended =
      std::exchange(registration.entity.suspend_time, std::nullopt);
  if (!was_suspended) return absl::OkStatus();
  if (registration.session_of) {
    DIME_ASSIGN_OR_RETURN(const Registration owner,
                          RegistrationToChange(change, *registration.session_of));
    if (owner.entity.suspend_time)
      return absl::FailedPreconditionError(
          "the registration that this session ID belongs to is suspended");
  }
  registration.reason.clear();
  return SaveStanding(change, registration, was_suspended, "resume");
}

absl::Status Revoke(Change& change, const drip::Det& det, const std::string& reason) {
  DIME_RETURN_IF_ERROR(At("reason", CheckText(reason)));
  DIME_ASSIGN_OR_RETURN(Registration registration, RegistrationToChange(change, det));
  if (registration.entity.revoke_time) return absl::OkStatus();
  registration.entity.revoke_time = change.now();
  registration.reason = reason;
  return SaveStanding(change, registration, registration.entity.suspend_time, "revoke");
}

}  // namespace dime::registry

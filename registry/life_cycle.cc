#include "registry/registrations.h"
#include "registry/suspicions.h"

namespace dime::registry {
namespace {

constexpr ptrdiff_t kMaxRestrictions = 20;

// The session IDs get no audit entries of their own, which would tie them together in the log.
absl::Status SaveStanding(AuditedTransaction& transaction, const Registration& registration,
                          std::optional<Time> was_suspended) {
  DIME_RETURN_IF_ERROR(store::UpdateRegistration(transaction.sql(), registration));
  return store::PassOnToSessions(transaction.sql(), registration.entity, was_suspended,
                                 transaction.now());
}

absl::Status IsRevoked() {
  return absl::FailedPreconditionError("it is revoked, which cannot be undone");
}

std::string InWords(const Restriction& restriction) {
  const std::string& action = restriction.action;
  return Cat("the ",
             action == "suspend" ? "suspension" : (action == "hold" ? "hold" : "revocation"),
             " by ", restriction.actor, " at ", FormatTime(WholeSeconds(restriction.time)),
             restriction.reason.empty() ? "" : Cat(" (", restriction.reason, ")"));
}

void WarnIfStillWithdrawn(AuditedTransaction& transaction, const Registration& resumed) {
  const State state = StateUnder(resumed.issuers, resumed.entity, transaction.now());
  if (state == State::kExpired)
    transaction.Warn("it has expired, so it stays out of DNS until it is renewed");
  if (state == State::kPending) transaction.Warn("it stays out of DNS until it begins");
  if (state == State::kIssuerRevoked)
    transaction.Warn("a key above it is revoked, so it fails until it is renewed");
}

}  // namespace

absl::StatusOr<bool> Restrict(AuditedTransaction& transaction, const Registration& registration,
                              const char* action, const std::string& reason) {
  const std::vector<Restriction>& all = registration.restrictions;
  if (std::ranges::any_of(all, [&](const Restriction& one) {
        return one.action == action && one.actor == transaction.actor_name() &&
               (reason.empty() || one.reason == reason);
      })) {
    return false;
  }
  if (std::ranges::count(all, action, &Restriction::action) >= kMaxRestrictions)
    return absl::FailedPreconditionError(
        Cat("reason: ", kMaxRestrictions, " others are recorded already"));
  for (const Restriction& other : all) {
    if (other.action == action) transaction.Warn(Cat("this is recorded beside ", InWords(other)));
  }
  const drip::Det& det = registration.det();
  transaction.Audit(action, NameOf(det), det.hierarchy(), reason);
  DIME_RETURN_IF_ERROR(store::InsertRestriction(
      transaction.sql(), det, {action, transaction.actor_name(), transaction.now(), reason}));
  if (action != std::string_view("suspend"))
    DIME_RETURN_IF_ERROR(store::ForgetDismissals(transaction.sql(), det));
  return true;
}

absl::Status RequireAllSeen(AuditedTransaction& transaction, const drip::Det& det,
                            std::optional<Time> seen) {
  if (!seen) return absl::OkStatus();
  DIME_ASSIGN_OR_RETURN(const Family family, FamilyToChange(transaction, det));
  for (const Restriction& one : family.registration.restrictions) {
    if (one.time > *seen)
      return absl::FailedPreconditionError(Cat("nothing is lifted, because you have not seen ",
                                               InWords(one), "; load it again first"));
  }
  return absl::OkStatus();
}

absl::Status LiftRestrictions(AuditedTransaction& transaction, const Registration& registration,
                              const char* action) {
  for (const Restriction& one : registration.restrictions) {
    if (one.action == action && one.actor != transaction.actor_name())
      transaction.Warn(Cat("this lifts ", InWords(one)));
  }
  return store::DeleteRestrictions(transaction.sql(), registration.det(), action);
}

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
  DIME_RETURN_IF_ERROR(Restrict(transaction, registration, "suspend", reason).status());
  if (registration.entity.suspend_time && !is_inherited) return absl::OkStatus();
  registration.entity.suspend_time = transaction.now();
  registration.reason = reason;
  return SaveStanding(transaction, registration, {});
}

absl::Status Resume(AuditedTransaction& transaction, const drip::Det& det,
                    const std::string& reason) {
  DIME_RETURN_IF_ERROR(At("reason", CheckText(reason)));
  DIME_ASSIGN_OR_RETURN(Family family, FamilyToChange(transaction, det));
  Registration& registration = family.registration;
  if (registration.entity.revoke_time) return IsRevoked();
  DIME_RETURN_IF_ERROR(RequireNoHold(registration));
  const std::optional<Time> was_suspended =
      std::exchange(registration.entity.suspend_time, std::nullopt);
  WarnIfStillWithdrawn(transaction, registration);
  if (!was_suspended) {
    transaction.Warn("it was not suspended");
    return absl::OkStatus();
  }
  if (family.owner && family.owner->entity.suspend_time)
    return absl::FailedPreconditionError(
        "the registration that this session ID belongs to is suspended");
  DIME_RETURN_IF_ERROR(LiftRestrictions(transaction, registration, "suspend"));
  transaction.Audit("resume", NameOf(det), det.hierarchy(), reason);
  registration.reason.clear();
  return SaveStanding(transaction, registration, was_suspended);
}

absl::Status Revoke(AuditedTransaction& transaction, const drip::Det& det,
                    const std::string& reason) {
  DIME_RETURN_IF_ERROR(At("reason", CheckText(reason)));
  DIME_ASSIGN_OR_RETURN(Registration registration, RegistrationToChange(transaction, det));
  DIME_ASSIGN_OR_RETURN(const auto suspects, store::SuspicionsCausedBy(transaction.sql(), det));
  DIME_RETURN_IF_ERROR(Restrict(transaction, registration, "revoke", reason).status());
  DIME_RETURN_IF_ERROR(ReportSuspectsOf(transaction, det, suspects));
  if (registration.entity.revoke_time) return absl::OkStatus();
  registration.entity.revoke_time = transaction.now();
  registration.reason = reason;
  return SaveStanding(transaction, registration, registration.entity.suspend_time);
}

}  // namespace dime::registry

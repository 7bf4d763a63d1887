#include "registry/registrations.h"
#include "registry/store/store.h"
#include "registry/suspicions.h"

namespace dime::registry {
namespace {

// Returns the widest authority of this scope that the DET lies under.
drip::HierarchyId WidestOver(const Scope& scope, const drip::Det& det) {
  if (scope.is_whole()) return {0, 0};
  const drip::HierarchyId raa{det.hierarchy().raa, 0};
  return scope.Covers(raa) ? raa : det.hierarchy();
}

bool MayLift(const Scope& scope, const drip::Det& det, const Hold& hold) {
  return drip::TierOf(WidestOver(scope, det)) <= drip::TierOf(hold.holder);
}

std::string WhoMayLift(const Hold& hold) {
  return ParentOf(hold.holder) ? Cat("a credential whose scope covers ", LabelOf(hold.holder))
                               : "a credential without a scope";
}

}  // namespace

absl::Status RequireNoHold(const Registration& registration) {
  if (!registration.hold) return absl::OkStatus();
  return absl::FailedPreconditionError(
      Cat("it is on hold, which ", WhoMayLift(*registration.hold), " must release first"));
}

absl::Status RequireNoHoldOnDetails(AuditedTransaction& transaction, const Family& family) {
  DIME_RETURN_IF_ERROR(RequireNoHold(family.registration));
  DIME_ASSIGN_OR_RETURN(const bool is_session_held,
                        store::IsAnySessionOnHold(transaction.sql(), family.registration.det()));
  if (!is_session_held && !(family.owner && family.owner->hold)) return absl::OkStatus();
  // The other DET is not named, because whose a session ID is counts as private.
  return absl::FailedPreconditionError("it shares its private details with a DET that is on hold");
}

absl::Status PlaceHold(AuditedTransaction& transaction, const drip::Det& det,
                       const std::string& reason) {
  DIME_RETURN_IF_ERROR(At("reason", CheckText(reason)));
  DIME_ASSIGN_OR_RETURN(const Family family, FamilyToChange(transaction, det));
  const Registration& registration = family.registration;
  const std::optional<Hold>& present = registration.hold;
  if (present && !MayLift(transaction.scope(), det, *present)) return RequireNoHold(registration);
  DIME_ASSIGN_OR_RETURN(const auto suspects, store::SuspicionsCausedBy(transaction.sql(), det));
  if (!present && !registration.entity.revoke_time)
    DIME_RETURN_IF_ERROR(Suspend(transaction, det, reason));
  DIME_ASSIGN_OR_RETURN(const bool is_new, Restrict(transaction, registration, "hold", reason));
  const Hold hold{WidestOver(transaction.scope(), det), transaction.now(), reason};
  if (!is_new && present && present->holder == hold.holder) return absl::OkStatus();
  DIME_RETURN_IF_ERROR(store::WriteHold(transaction.sql(), det, hold));
  return ReportSuspectsOf(transaction, det, suspects);
}

absl::Status ReleaseHold(AuditedTransaction& transaction, const drip::Det& det,
                         const std::string& reason) {
  DIME_RETURN_IF_ERROR(At("reason", CheckText(reason)));
  DIME_ASSIGN_OR_RETURN(const Registration registration, RegistrationToChange(transaction, det));
  if (registration.hold && !MayLift(transaction.scope(), det, *registration.hold))
    return absl::PermissionDeniedError(
        Cat("only ", WhoMayLift(*registration.hold), " can release this hold"));
  DIME_ASSIGN_OR_RETURN(const auto suspicions, store::SuspicionsOf(transaction.sql(), {det}));
  if (!registration.hold) transaction.Warn("it was not on hold");
  if (!suspicions.empty()) transaction.Warn("it is still suspect");
  if (!registration.hold) return absl::OkStatus();
  transaction.Audit("release", NameOf(det), det.hierarchy(), reason);
  DIME_RETURN_IF_ERROR(LiftRestrictions(transaction, registration, "hold"));
  return store::DeleteHold(transaction.sql(), det);
}

}  // namespace dime::registry

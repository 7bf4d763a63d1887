#include "registry/retention.h"

#include "registry/public_ids.h"
#include "registry/store/private_details.h"

namespace dime::registry {
namespace {

constexpr size_t kRetentionBatch = 500;

absl::Status EraseWhatEnded(AuditedTransaction& transaction, const drip::Det& det, Time before) {
  DIME_ASSIGN_OR_RETURN(const Family family, FamilyToChange(transaction, det));
  // A hold or a renewal may have come since it was listed.
  const absl::Status hold = RequireNoHoldOnDetails(transaction, family);
  if (!hold.ok()) return absl::IsFailedPrecondition(hold) ? absl::OkStatus() : hold;
  const Entity& entity = family.registration.entity;
  const bool has_ended =
      std::min(entity.validity.not_after, entity.revoke_time.value_or(kLatestTime)) < before;
  transaction.Audit("erase-private", NameOf(det), det.hierarchy(),
                    has_ended ? "after the retention" : "earlier periods, after the retention");
  if (!has_ended) return store::ErasePeriodsEndedBefore(transaction.sql(), det, before);
  DIME_RETURN_IF_ERROR(RemoveOperator(transaction, entity));
  return store::ErasePrivateDetails(transaction.sql(), det);
}

}  // namespace

absl::StatusOr<bool> EnforceRetention(AuditedTransaction& transaction, Time now) {
  DIME_ASSIGN_OR_RETURN(const auto hdas, store::ListHdasWithRetention(transaction.sql()));
  for (const drip::HierarchyId id : hdas) {
    DIME_ASSIGN_OR_RETURN(const Authority hda,
                          store::GetAuthority(transaction.sql(), id, store::Lock::kNone));
    if (hda.policy.private_retention == 0s) continue;
    const Time before = now - hda.policy.private_retention;
    DIME_ASSIGN_OR_RETURN(const auto due,
                          store::ListPastRetention(transaction.sql(), id, before, kRetentionBatch));
    for (const drip::Det& det : due) DIME_RETURN_IF_ERROR(EraseWhatEnded(transaction, det, before));
    if (!due.empty()) return true;
  }
  DIME_RETURN_IF_ERROR(store::EraseEndedEnrolments(transaction.sql(), now));
  return false;
}

}  // namespace dime::registry

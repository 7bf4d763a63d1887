#include "registry/authorities.h"
#include "registry/store/store.h"

namespace dime::registry {

absl::Status UpdatePolicy(AuditedTransaction& transaction, drip::HierarchyId id,
                          const std::function<void(HdaPolicy&)>& edit) {
  constexpr int32_t kMaxSessionsPerDay = 10'000;
  constexpr Duration kLongestPeriod = 36'500 * 24h;
  DIME_RETURN_IF_ERROR(transaction.RequireInScope(id));
  // A revoked HDA still holds private details, so its retention can be set too.
  DIME_ASSIGN_OR_RETURN(Authority hda,
                        store::GetAuthority(transaction.sql(), id, store::Lock::kExclusive));
  if (!HasPolicy(hda)) return Invalid("policy: only an HDA whose key is here has one");
  HdaPolicy& policy = hda.policy;
  edit(policy);
  if (policy.sessions_per_day < 0 || policy.sessions_per_day > kMaxSessionsPerDay)
    return Invalid("policy.sessions_per_day: it must be from 0 to ", kMaxSessionsPerDay);
  if (std::min(policy.late_renewal, policy.private_retention) < 0s ||
      std::max(policy.late_renewal, policy.private_retention) > kLongestPeriod)
    return Invalid("policy: a duration must be from 0 to 100 years");
  if (policy.private_retention != 0s && policy.private_retention < policy.late_renewal) {
    return Invalid(
        "policy.private_retention: it must be no shorter than late_renewal, or an aircraft "
        "could return with nobody behind it");
  }
  transaction.Audit(
      "update", NameOf(id), id,
      Cat(policy.sessions_per_day, " session IDs a day; late renewal ",
          FormatDuration(policy.late_renewal), "; retention ",
          policy.private_retention == 0s ? "for ever" : FormatDuration(policy.private_retention),
          policy.refuses_stolen ? "; refuses" : "; warns of", " what may be stolen"));
  return store::WritePolicy(transaction.sql(), id, policy);
}

}  // namespace dime::registry

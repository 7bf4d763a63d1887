#include "registry/suspicions.h"

namespace dime::registry {
namespace {

const char* ReasonOf(Suspicion suspicion) {
  return suspicion == Suspicion::kKey
             ? "its key is revoked or on hold under another HDA"
             : "its serial number is that of another aircraft, which is on hold";
}

// A stranger gets this too, so it does not say what is known.
absl::Status RefusedAsSuspect() {
  return absl::FailedPreconditionError(
      "this HDA does not accept this serial number or key; a registrar can look it up");
}

absl::Status AuditSuspicion(AuditedTransaction& transaction, const drip::Det& det,
                            Suspicion suspicion) {
  return transaction.AsRegistry([&] {
    transaction.Audit("suspect", NameOf(det), det.hierarchy(), ReasonOf(suspicion));
    return absl::OkStatus();
  });
}

}  // namespace

absl::Status ReportOrRefuseSuspects(AuditedTransaction& transaction,
                                    std::span<const Draft> drafts) {
  std::vector<drip::Det> dets;
  for (const Draft& draft : drafts) dets.push_back(draft.registration.det());
  DIME_ASSIGN_OR_RETURN(auto suspects, store::SuspicionsOf(transaction.sql(), dets));
  for (const Draft& draft : drafts) {
    for (const Suspicion suspicion : suspects[draft.registration.det()]) {
      if (draft.refuses_stolen) return RefusedAsSuspect();
      DIME_RETURN_IF_ERROR(AuditSuspicion(transaction, draft.registration.det(), suspicion));
    }
  }
  return absl::OkStatus();
}

absl::Status ReportSuspectsOf(AuditedTransaction& transaction, const drip::Det& cause,
                              const store::Suspicions& before) {
  DIME_ASSIGN_OR_RETURN(const auto suspects, store::SuspicionsCausedBy(transaction.sql(), cause));
  for (const auto& entry : suspects) {
    const drip::Det& det = entry.first;
    if (before.contains(det) && before.at(det) == entry.second) continue;
    const Suspicion gravest = *entry.second.rbegin();
    DIME_RETURN_IF_ERROR(AuditSuspicion(transaction, det, gravest));
    DIME_ASSIGN_OR_RETURN(
        const Authority hda,
        store::GetAuthority(transaction.sql(), det.hierarchy(), store::Lock::kNone));
    // Anyone can give another's serial number, so that alone takes no aircraft out of DNS.
    const bool suspends = gravest == Suspicion::kKey && hda.policy.refuses_stolen;
    if (suspends)
      DIME_RETURN_IF_ERROR(
          transaction.AsRegistry([&] { return Suspend(transaction, det, ReasonOf(gravest)); }));
    if (!transaction.scope().Covers(det.hierarchy())) continue;
    transaction.Warn(Cat(det.ToString(), " has the same ",
                         gravest == Suspicion::kKey ? "key" : "serial number",
                         suspends ? ", and is suspended" : ", and is left as it is"));
  }
  return absl::OkStatus();
}

absl::Status RequireNotRefused(AuditedTransaction& transaction, const Authority& hda,
                               const drip::Det& det) {
  if (!hda.policy.refuses_stolen) return absl::OkStatus();
  DIME_ASSIGN_OR_RETURN(const auto suspects, store::SuspicionsOf(transaction.sql(), {det}));
  return suspects.empty() ? absl::OkStatus() : RefusedAsSuspect();
}

absl::Status DismissSuspicions(AuditedTransaction& transaction, const drip::Det& det,
                               const std::string& reason) {
  DIME_RETURN_IF_ERROR(At("reason", CheckText(reason)));
  DIME_RETURN_IF_ERROR(RegistrationToChange(transaction, det).status());
  DIME_ASSIGN_OR_RETURN(const auto suspects, store::SuspicionsOf(transaction.sql(), {det}));
  if (suspects.empty()) {
    transaction.Warn("it was not suspect");
    return absl::OkStatus();
  }
  transaction.Audit("dismiss", NameOf(det), det.hierarchy(), reason);
  return store::DismissSuspicions(transaction.sql(), det, Suspicion::kKey);
}

}  // namespace dime::registry

#include "registry/own_requests.h"

#include <absl/strings/ascii.h>

#include "base/counted.h"
#include "registry/signed_texts.h"
#include "registry/store/owners.h"
#include "registry/store/private_details.h"
#include "registry/suspicions.h"

namespace dime::registry {
namespace {

constexpr Duration kProofLife = 5min;
constexpr int64_t kMaxRecentProofs = 12'000;
constexpr size_t kShortestLostCode = 20;
// The times of a session ID are public, so all that are made within this step get the same.
using SessionStep = std::chrono::duration<int64_t, std::ratio<180>>;

absl::Status ActAsHolder(AuditedTransaction& transaction, const drip::Det& det, Time time,
                         const std::string& text, const drip::Signature& signature) {
  if (Apart(time, transaction.now()) > kProofLife)
    return Invalid("time: it is more than five minutes from the server's clock, ",
                   FormatTime(WholeSeconds(transaction.now())));
  // A stranger must not learn from the answer whether a DET exists.
  const absl::StatusOr<Registration> claimed =
      store::GetRegistration(transaction.sql(), det, store::Lock::kNone);
  if (!absl::IsNotFound(claimed.status())) DIME_RETURN_IF_ERROR(claimed.status());
  if (!claimed.ok() ||
      !drip::SignatureIsGood(claimed->entity.identity.key, drip::AsBytes(text), signature))
    return absl::UnauthenticatedError(
        "the signature is not that of a registered key with this DET");
  transaction.ActAs({NameOf(det), {{det.hierarchy()}}});
  return absl::OkStatus();
}

RequestedValidity RoundedTerm(const RequestedValidity& term, const Entity& hda, Time now) {
  RequestedValidity rounded = term;
  // It is as early as any start may be, which allows for an observer's slow clock.
  if (!term.not_before)
    rounded.not_before =
        std::max<Time>(std::chrono::ceil<SessionStep>(now - kBackdating), hda.validity.not_before);
  if (!term.life || *term.life > kLongestSession || *term.life <= 0s) return rounded;
  const Time start = std::max(now, *rounded.not_before);
  rounded.life.reset();
  rounded.not_after = std::min(std::chrono::ceil<SessionStep>(start + *term.life),
                               std::chrono::floor<SessionStep>(start + kLongestSession));
  return rounded;
}

absl::Status RequireRoomForSession(AuditedTransaction& transaction, const Authority& hda,
                                   const drip::Det& det) {
  const int32_t most = hda.policy.sessions_per_day;
  if (most == 0)
    return absl::FailedPreconditionError("at this HDA only a registrar can make a session ID");
  DIME_ASSIGN_OR_RETURN(const int64_t count,
                        store::CountSessionsSince(transaction.sql(), det, transaction.now() - 24h));
  if (count < most) return absl::OkStatus();
  return absl::ResourceExhaustedError(
      Cat("this HDA allows an aircraft ", Counted(most, "session ID"), " in 24 hours"));
}

absl::StatusOr<drip::Hash256> HashOfLostCode(const std::string& code) {
  DIME_RETURN_IF_ERROR(At("lost_code", CheckText(code)));
  std::string plain = absl::AsciiStrToLower(code);
  std::erase_if(plain, [](char letter) { return letter == ' ' || letter == '-'; });
  if (plain.size() < kShortestLostCode || !std::ranges::all_of(plain, absl::ascii_isalnum))
    return Invalid("lost_code: it has at least ", kShortestLostCode, " letters and digits");
  return drip::Sha256(drip::AsBytes(plain));
}

}  // namespace

absl::StatusOr<Time> RenewOwn(AuditedTransaction& transaction, const drip::Det& det, Time time,
                              const drip::Signature& signature) {
  DIME_RETURN_IF_ERROR(ActAsHolder(transaction, det, time, RenewalText(det, time), signature));
  DIME_ASSIGN_OR_RETURN(const Issuer hda, OpenHda(transaction, det.hierarchy()));
  DIME_ASSIGN_OR_RETURN(Registration registration, RegistrationToChange(transaction, det));
  const State state = registration.entity.StateAt(transaction.now());
  const bool is_late_but_in_time =
      state == State::kExpired && transaction.now() <= registration.entity.validity.not_after +
                                                           hda.authority.policy.late_renewal;
  if (state != State::kActive && !is_late_but_in_time)
    return absl::FailedPreconditionError(
        "only an active registration can renew itself; ask a registrar");
  if (registration.has_fixed_end && !registration.is_session)
    return absl::FailedPreconditionError("its registrar has fixed its end; ask a registrar");
  DIME_RETURN_IF_ERROR(RequireNotRefused(transaction, hda.authority, det));
  const Time old_end = registration.entity.validity.not_after;
  if (registration.proof_time >= WholeSeconds(time)) return old_end;
  registration.proof_time = WholeSeconds(time);
  DIME_RETURN_IF_ERROR(RenewLocked(transaction, std::move(registration), hda));
  return old_end;
}

absl::Status ProveOwner(AuditedTransaction& transaction, const drip::Det& det,
                        const OwnerProof& proof, std::string_view subject) {
  if (proof.nonce.size() != kOwnerNonceSize)
    return Invalid("proof.nonce: it has ", kOwnerNonceSize, " bytes");
  DIME_RETURN_IF_ERROR(ActAsHolder(transaction, det, proof.time,
                                   OwnerText(det, proof.time, proof.nonce, subject),
                                   proof.signature));
  // The nonce is kept for twice as long, because another replica's clock may be behind.
  DIME_ASSIGN_OR_RETURN(const bool is_new,
                        store::SpendOwnerNonce(transaction.sql(), det, proof.nonce,
                                               proof.time + 2 * kProofLife, kMaxRecentProofs));
  return is_new ? absl::OkStatus()
                : absl::UnauthenticatedError("this proof has been used; sign a new one");
}

absl::StatusOr<drip::Det> CreateOwnSession(AuditedTransaction& transaction, const drip::Det& det,
                                           const OwnerProof& proof, const OwnSession& session) {
  const std::string subject = SessionSubject(session.key, session.term);
  DIME_RETURN_IF_ERROR(ProveOwner(transaction, det, proof, subject));
  // A PKCS#10 request would not do, since a copy of another's could then be registered and revoked.
  if (!drip::IsSoundKey(session.key) ||
      !drip::SignatureIsGood(session.key,
                             drip::AsBytes(OwnerText(det, proof.time, proof.nonce, subject)),
                             session.signature)) {
    return Invalid("signature: it is not that of public_key");
  }
  DIME_ASSIGN_OR_RETURN(const Issuer hda, OpenHda(transaction, det.hierarchy()));
  DIME_ASSIGN_OR_RETURN(const Registration owner, RegistrationToChange(transaction, det));
  const drip::Det own = drip::Det::Derive(det.hierarchy(), session.key);
  const absl::StatusOr<Registration> earlier = GetRegistration(transaction, own);
  if (earlier.ok() && earlier->session_of == det && earlier->entity.identity.key == session.key)
    return own;
  if (!absl::IsNotFound(earlier.status())) DIME_RETURN_IF_ERROR(earlier.status());
  DIME_RETURN_IF_ERROR(RequireNotRefused(transaction, hda.authority, det));
  DIME_RETURN_IF_ERROR(RequireRoomForSession(transaction, hda.authority, det));
  // Auditors must not learn from the actor's name whose session ID this is.
  transaction.ActAs({"its aircraft", transaction.scope()});
  return Register(transaction,
                  {.proven_key = session.key,
                   .entity_type = owner.entity.entity_type,
                   .term = RoundedTerm(session.term, hda.authority.entity(), transaction.now()),
                   .session_of = det});
}

absl::StatusOr<std::vector<Registration>> ListOwnSessions(AuditedTransaction& transaction,
                                                          const drip::Det& det,
                                                          const OwnerProof& proof,
                                                          const RegistrationPlace& after,
                                                          size_t limit) {
  DIME_RETURN_IF_ERROR(ProveOwner(transaction, det, proof, kSessionsSubject));
  DIME_ASSIGN_OR_RETURN(const Registration owner, GetRegistration(transaction, det));
  // A thief or a buyer may have the key, and must not learn of the earlier flights.
  if (owner.entity.revoke_time || owner.entity.suspend_time)
    return absl::FailedPreconditionError("it is suspended or revoked; ask a registrar");
  return store::ListRegistrations(transaction.sql(), transaction.scope(),
                                  {.session_of = det, .is_sorted_by_end = true}, transaction.now(),
                                  after, limit);
}

absl::Status RevokeOwn(AuditedTransaction& transaction, const drip::Det& det,
                       const OwnerProof& proof) {
  DIME_RETURN_IF_ERROR(ProveOwner(transaction, det, proof, kRevokeSubject));
  DIME_RETURN_IF_ERROR(Revoke(transaction, det, "given up by the holder of its key"));
  // The warnings name other registrations and other people's reasons.
  transaction.TakeWarnings();
  return absl::OkStatus();
}

absl::StatusOr<std::optional<drip::Det>> FindByLostCode(AuditedTransaction& transaction,
                                                        const std::string& code) {
  DIME_ASSIGN_OR_RETURN(const drip::Hash256 hash, HashOfLostCode(code));
  return store::FindByLostCode(transaction.sql(), hash);
}

absl::Status SetLostCode(AuditedTransaction& transaction, const drip::Det& det,
                         const std::string& code) {
  DIME_ASSIGN_OR_RETURN(const drip::Hash256 hash, HashOfLostCode(code));
  DIME_ASSIGN_OR_RETURN(const auto other, store::FindByLostCode(transaction.sql(), hash));
  if (other) return Invalid("lost_code: it is another registration's; make a new one");
  return store::WriteLostCode(transaction.sql(), det, hash);
}

absl::StatusOr<drip::Det> ReportLost(AuditedTransaction& transaction, const std::string& code) {
  constexpr char kReason[] = "reported lost with its code";
  DIME_ASSIGN_OR_RETURN(const std::optional<drip::Det> det, FindByLostCode(transaction, code));
  if (!det) return absl::UnauthenticatedError("the code is not known");
  transaction.ActAs({"its owner", {{det->hierarchy()}}});
  DIME_ASSIGN_OR_RETURN(const Family family, FamilyToChange(transaction, *det));
  const std::vector<Restriction>& earlier = family.registration.restrictions;
  // A code works once, so that a registrar's release of the hold lasts.
  const bool is_repeat =
      std::ranges::count(earlier, transaction.actor_name(), &Restriction::actor) > 0;
  if (is_repeat && !family.registration.hold)
    return absl::FailedPreconditionError(
        "it was reported before, and a registrar has released that hold; ask a registrar");
  DIME_ASSIGN_OR_RETURN(const std::optional<Sale> sale, SaleOf(transaction, *det));
  if (sale)
    return absl::FailedPreconditionError("the aircraft has a new owner, so the code has ended");
  if (!is_repeat) DIME_RETURN_IF_ERROR(Revoke(transaction, *det, kReason));
  if (!family.registration.hold) DIME_RETURN_IF_ERROR(PlaceHold(transaction, *det, kReason));
  // The warnings of a revocation name other registrations and other people's reasons.
  transaction.TakeWarnings();
  DIME_ASSIGN_OR_RETURN(const PrivatePeriod present,
                        store::ReadPrivatePeriod(transaction.sql(), *det, kLatestTime));
  if (present.details.serial_number.empty())
    transaction.Warn(
        "the registry has no serial number of it, and so cannot notice it under a new key");
  return *det;
}

}  // namespace dime::registry

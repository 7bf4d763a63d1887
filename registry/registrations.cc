#include "registry/registrations.h"

#include "drip/certificate_request.h"
#include "registry/issuing.h"
#include "registry/own_requests.h"
#include "registry/public_ids.h"
#include "registry/store/private_details.h"
#include "registry/store/store.h"
#include "registry/suspicions.h"

namespace dime::registry {
namespace {

absl::StatusOr<std::optional<drip::BridRecord>> BroadcastFor(AuditedTransaction& transaction,
                                                             const NewRegistration& request) {
  DIME_RETURN_IF_ERROR(At("entity_type", CheckRegistrantType(request.entity_type)));
  if (!Broadcasts(request.entity_type)) {
    if (request.broadcast)
      return Invalid("broadcast: only entity types 16, 18 and 19 have a BRID record");
    return std::nullopt;
  }
  drip::BridRecord broadcast = request.broadcast.value_or(drip::BridRecord());
  if (RemoveSecrets(broadcast))
    transaction.Warn(
        "the last three characters of an EU operator ID are secret, so they are left out");
  DIME_RETURN_IF_ERROR(CheckBroadcast(broadcast));
  return broadcast;
}

absl::Status CheckSession(const NewRegistration& request, const Registration& owner,
                          const drip::Validity& validity, Time now) {
  const State state = owner.entity.StateAt(now);
  if (owner.is_session || (state != State::kActive && state != State::kPending)) {
    return absl::FailedPreconditionError(
        "session_of: it is a session ID itself, or is suspended, revoked or expired");
  }
  if (request.authority && request.authority != owner.det().hierarchy())
    return Invalid("authority: a session ID has the HDA of its registration");
  if (request.private_details != PrivateDetails())
    return Invalid("private_details: a session ID has those of its registration");
  if ((!request.term.not_after && !request.term.life) ||
      validity.not_after - std::max(now, validity.not_before) > kLongestSession) {
    return Invalid("term: a session ID needs an end, within 7 days of its start");
  }
  if (std::max(now, validity.not_before) < owner.entity.validity.not_before) {
    return Invalid("term: its registration begins later, at ",
                   FormatTime(owner.entity.validity.not_before));
  }
  if (validity.not_after > owner.entity.validity.not_after) {
    return Invalid("term: its registration ends sooner, at ",
                   FormatTime(owner.entity.validity.not_after));
  }
  return absl::OkStatus();
}

// A registrar may ask which registration has a serial number, though not which number one has.
absl::Status RequireSerialSearch(const AuditedTransaction& transaction) {
  for (const auto& [role, scope] : transaction.actor().roles) {
    if (role == "registrar" && scope.Includes(transaction.scope())) return absl::OkStatus();
  }
  if (transaction.RequirePrivateAccess().ok()) return absl::OkStatus();
  return absl::PermissionDeniedError(
      "a search by serial number needs the role registrar, admin or public_safety in all of its "
      "scope");
}

// What was searched for is left out, because the log cannot be erased.
void AuditSearch(AuditedTransaction& transaction, const RegistrationFilter& filter,
                 const std::vector<Registration>& found) {
  // Naming the session IDs that were found would tie them together in the log.
  if (filter.session_of) {
    return transaction.Audit("read-private", NameOf(*filter.session_of),
                             filter.session_of->hierarchy(), "its session IDs");
  }
  const bool is_private = !filter.serial_number.empty();
  if (!is_private && filter.operator_id.empty() && filter.caa_id.empty()) return;
  const char* action = is_private ? "read-private" : "search";
  const char* detail = is_private ? "by serial number"
                                  : (filter.operator_id.empty() ? "by CAA ID" : "by operator ID");
  if (found.empty()) {
    transaction.Audit(action, "registrations",
                      filter.authority ? filter.authority : AuthorityOver(transaction.scope()),
                      Cat(detail, ", with no match"));
  }
  for (const Registration& match : found)
    transaction.Audit(action, NameOf(match.det()), match.det().hierarchy(), detail);
}

}  // namespace

absl::StatusOr<Draft> Drafter::Make(const NewRegistration& request) {
  AuditedTransaction& transaction = transaction_;
  // A batch is signed before any of it is stored, which may take minutes with an HSM.
  DIME_RETURN_IF_ERROR(transaction.sql().KeepAlive());
  DIME_ASSIGN_OR_RETURN(
      const auto proven,
      request.proven_key
          ? drip::ProvenRequest{*request.proven_key}
          : At("certificate_request", drip::VerifyCertificateRequest(request.certificate_request)));
  DIME_ASSIGN_OR_RETURN(const auto broadcast, BroadcastFor(transaction, request));
  PrivateDetails details = request.private_details;
  if (details.serial_number.empty()) details.serial_number = proven.serial_number;
  DIME_RETURN_IF_ERROR(CheckPrivateDetails(details));
  if (!proven.serial_number.empty() && !IsSameId(details.serial_number, proven.serial_number))
    transaction.Warn(
        "its serial number is not the one in its request; check that this is the right key");
  if (IsRoundedNumber(details.serial_number))
    transaction.Warn("its serial number looks like one that a spreadsheet has rounded");
  // The authority is always locked before a registration.
  const auto id = request.session_of ? request.session_of->hierarchy() : request.authority;
  auto open = std::find_if(hdas_.begin(), hdas_.end(),
                           [&](const auto& known) { return known.first == id; });
  if (open == hdas_.end()) {
    DIME_ASSIGN_OR_RETURN(Issuer opened, OpenHda(transaction, id));
    open = hdas_.emplace(hdas_.end(), id, std::move(opened));
  }
  const Issuer& hda = open->second;

  Registration registration{
      .entity = {{drip::Det::Derive(hda.authority.id, proven.key), proven.key},
                 request.entity_type},
      .is_session = request.session_of.has_value(),
      .session_of = request.session_of,
      .create_time = transaction.now()};
  drip::Validity& validity = registration.entity.validity;
  DIME_ASSIGN_OR_RETURN(validity, GrantValidity(request.term, kDefaultRegistrationLife,
                                                &hda.authority.entity(), transaction.now()));
  registration.has_fixed_end = request.term.not_after.has_value();
  const bool has_own_life = request.term.not_after || request.term.life;
  registration.life = has_own_life
                          ? validity.not_after - std::max(transaction.now(), validity.not_before)
                          : kDefaultRegistrationLife;
  std::optional<Registration> owner;
  if (request.session_of) {
    DIME_ASSIGN_OR_RETURN(owner,
                          At("session_of", RegistrationToChange(transaction, *request.session_of)));
    DIME_RETURN_IF_ERROR(CheckSession(request, *owner, validity, transaction.now()));
  }
  if (request.adsb) {
    DIME_ASSIGN_OR_RETURN(registration.adsb,
                          ChooseAddress(transaction, *request.adsb, registration,
                                        hda.authority.entity(), owner ? &*owner : nullptr));
  }
  DIME_RETURN_IF_ERROR(CertifyRegistration(registration, hda, broadcast, request.node));
  return Draft{std::move(registration),
               request.session_of ? PrivateDetails() : details,
               {},
               request.lost_code,
               hda.authority.policy.refuses_stolen,
               request.has_clear_serial};
}

absl::Status Store(AuditedTransaction& transaction, std::span<const Draft> drafts) {
  std::vector<std::pair<RequestKey, std::string>> requests;
  std::vector<const Entity*> entities;
  std::vector<const Registration*> registrations;
  std::vector<std::pair<drip::Det, PrivateDetails>> details;
  for (const Draft& draft : drafts) {
    const Registration& registration = draft.registration;
    if (!draft.key.id.empty()) requests.emplace_back(draft.key, registration.det().ToHex());
    entities.push_back(&registration.entity);
    registrations.push_back(&registration);
    if (draft.private_details != PrivateDetails())
      details.emplace_back(registration.det(), draft.private_details);
  }
  DIME_ASSIGN_OR_RETURN(
      const bool are_new,
      store::InsertRequests(transaction.sql(), transaction.actor_name(), requests));
  if (!are_new) return absl::AlreadyExistsError("request_id: it has been used");
  DIME_RETURN_IF_ERROR(InsertNew(transaction, entities, "certificate_request"));
  DIME_RETURN_IF_ERROR(store::InsertRegistrations(transaction.sql(), registrations));
  DIME_RETURN_IF_ERROR(IndexPublicIds(transaction, entities));
  for (const Draft& draft : drafts) {
    const Registration& stored = draft.registration;
    if (stored.adsb) DIME_RETURN_IF_ERROR(store::WriteAircraftAddress(transaction.sql(), stored));
    if (!draft.lost_code.empty())
      DIME_RETURN_IF_ERROR(SetLostCode(transaction, stored.det(), draft.lost_code));
    transaction.Audit("register", NameOf(stored.det()), stored.det().hierarchy(),
                      Cat("until ", FormatTime(stored.entity.validity.not_after)));
  }
  DIME_RETURN_IF_ERROR(store::WritePrivateDetails(transaction.sql(), details));
  for (const Draft& draft : drafts) {
    if (draft.has_clear_serial)
      DIME_RETURN_IF_ERROR(store::DismissSuspicions(transaction.sql(), draft.registration.det(),
                                                    Suspicion::kSerialNumber));
  }
  return ReportOrRefuseSuspects(transaction, drafts);
}

absl::StatusOr<drip::Det> Register(AuditedTransaction& transaction,
                                   const NewRegistration& request) {
  DIME_ASSIGN_OR_RETURN(const Draft draft, Drafter(transaction).Make(request));
  DIME_RETURN_IF_ERROR(Store(transaction, {&draft, 1}));
  return draft.registration.det();
}

absl::StatusOr<Registration> GetRegistration(AuditedTransaction& transaction,
                                             const drip::Det& det) {
  DIME_RETURN_IF_ERROR(transaction.RequireInScope(det.hierarchy()));
  return store::GetRegistration(transaction.sql(), det, store::Lock::kNone);
}

absl::StatusOr<PublicRecord> GetPublicRecord(AuditedTransaction& transaction,
                                             const drip::Det& det) {
  DIME_ASSIGN_OR_RETURN(std::optional<Entity> entity, store::FindEntity(transaction.sql(), det));
  const absl::StatusOr<Authority> authority =
      store::GetAuthority(transaction.sql(), det.hierarchy(), store::Lock::kNone);
  if (!entity || absl::IsNotFound(authority.status())) return NoPublicRecord();
  DIME_RETURN_IF_ERROR(authority.status());
  DIME_ASSIGN_OR_RETURN(const Lineage lineage, store::LineageOf(transaction.sql(), det));
  return PublicRecord{lineage, StateUnder(lineage, *entity, transaction.now()), *authority};
}

absl::StatusOr<Registration> RegistrationToChange(AuditedTransaction& transaction,
                                                  const drip::Det& det) {
  DIME_RETURN_IF_ERROR(transaction.RequireInScope(det.hierarchy()));
  return store::GetRegistration(transaction.sql(), det, store::Lock::kExclusive);
}

absl::StatusOr<Family> FamilyToChange(AuditedTransaction& transaction, const drip::Det& det) {
  DIME_ASSIGN_OR_RETURN(const Registration unlocked, GetRegistration(transaction, det));
  Family family;
  if (unlocked.session_of) {
    DIME_ASSIGN_OR_RETURN(family.owner, RegistrationToChange(transaction, *unlocked.session_of));
  }
  DIME_ASSIGN_OR_RETURN(family.registration, RegistrationToChange(transaction, det));
  return family;
}

absl::StatusOr<std::vector<Registration>> ListRegistrations(AuditedTransaction& transaction,
                                                            const RegistrationFilter& filter,
                                                            const RegistrationPlace& after,
                                                            size_t limit) {
  if (filter.session_of) DIME_RETURN_IF_ERROR(transaction.RequirePrivateAccess());
  if (!filter.serial_number.empty()) DIME_RETURN_IF_ERROR(RequireSerialSearch(transaction));
  DIME_RETURN_IF_ERROR(At("operator_id", CheckText(filter.operator_id)));
  DIME_RETURN_IF_ERROR(At("caa_id", CheckText(filter.caa_id)));
  if (!filter.operator_id.empty() || !filter.caa_id.empty())
    DIME_RETURN_IF_ERROR(RequireAllIndexed(transaction));
  DIME_RETURN_IF_ERROR(At("serial_number", CheckText(filter.serial_number)));
  if (filter.authority) {
    DIME_RETURN_IF_ERROR(transaction.RequireInScope(*filter.authority));
    DIME_RETURN_IF_ERROR(
        store::GetAuthority(transaction.sql(), *filter.authority, store::Lock::kNone).status());
  }
  if (const auto& key = filter.issuing_key) {
    // A mistyped DET must not look like a key that nothing rests on.
    DIME_ASSIGN_OR_RETURN(const auto entity, store::FindEntity(transaction.sql(), *key));
    if (!entity || !IsIssuingKey(*entity))
      return absl::NotFoundError(Cat("issuing_key: ", key->ToString(), " is no authority's key"));
  }
  DIME_ASSIGN_OR_RETURN(auto found,
                        store::ListRegistrations(transaction.sql(), transaction.scope(), filter,
                                                 transaction.now(), after, limit));
  AuditSearch(transaction, filter, found);
  return found;
}

absl::StatusOr<int64_t> CountRegistrations(AuditedTransaction& transaction,
                                           const RegistrationFilter& filter) {
  DIME_RETURN_IF_ERROR(transaction.sql().AllowLongStatements());
  return store::CountRegistrations(transaction.sql(), transaction.scope(), filter,
                                   transaction.now());
}

}  // namespace dime::registry

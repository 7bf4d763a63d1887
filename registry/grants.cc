// The child's last step of a delegation: checking and storing what its parent has granted.
#include "registry/authorities.h"
#include "registry/delegation.h"
#include "registry/issuing.h"
#include "registry/store/store.h"

namespace dime::registry {
namespace {

constexpr size_t kMaxGrantSteps = 6;

drip::Validity Overlap(const drip::Validity& a, const drip::Validity& b) {
  return {std::max(a.not_before, b.not_before), std::min(a.not_after, b.not_after)};
}

absl::StatusOr<Entity> ReadStep(const GrantStep& step, const Entity* above) {
  DIME_ASSIGN_OR_RETURN(const auto certificate, drip::Certificate::Decode(step.certificate));
  const drip::CertificateFields& fields = certificate.fields();
  const drip::Identity& subject = fields.subject;
  const drip::Identity& issuer = above != nullptr ? above->identity : subject;
  DIME_RETURN_IF_ERROR(drip::CheckIdentity(subject));
  if (fields.issuer != issuer.det || !certificate.IsSignedBy(issuer.key))
    return Invalid("it is not signed by ", issuer.det.ToString());
  if (!fields.is_ca)
    return Invalid("its certificate is not that of an authority: it lacks CA:TRUE");
  if (drip::ScopeOf(issuer.det.hierarchy(), subject.det.hierarchy()) == drip::Scope::kOutside)
    return Invalid("it is outside its issuer's scope");
  drip::Validity validity =
      Overlap(fields.validity, above != nullptr ? above->validity : fields.validity);
  if (above != nullptr || !step.endorsement.empty()) {
    DIME_ASSIGN_OR_RETURN(const auto endorsement, drip::Endorsement::Decode(step.endorsement));
    if (endorsement.parent() != issuer.det || !endorsement.IsSignedBy(issuer.key))
      return Invalid("its endorsement is not signed by ", issuer.det.ToString());
    if (endorsement.child() != subject)
      return Invalid("its endorsement is for another key than its certificate");
    validity = Overlap(validity, endorsement.validity());
  }
  if (validity.not_after <= validity.not_before)
    return Invalid("its endorsement, its certificate and its issuer are never valid together");
  return Entity{subject, EntityTypeOf(drip::TierOf(subject.det.hierarchy())), validity,
                step.endorsement, step.certificate};
}

absl::Status BeginsLater(const Entity& entity) {
  return absl::FailedPreconditionError(
      Cat("grant: it begins at ", FormatTime(entity.validity.not_before), "; import it then"));
}

// The keys above a child are kept to build chains with. One that falls into a zone of ours is
// published there, so it must be the caller's to publish.
absl::Status RequireMayPublish(AuditedTransaction& transaction, const drip::Det& det) {
  const absl::Status hosted =
      store::GetAuthority(transaction.sql(), det.hierarchy(), store::Lock::kNone).status();
  if (!hosted.ok()) return absl::IsNotFound(hosted) ? absl::OkStatus() : hosted;
  return transaction.RequireInScope(det.hierarchy());
}

// A grant is public, so an old one, or one with a part left out, must take nothing back. `is_own`
// says that this is the key which the grant is for.
absl::StatusOr<bool> IsNewer(AuditedTransaction& transaction, const Entity& known,
                             const Entity& offered, bool is_own) {
  if (offered.endorsement.empty()) {
    DIME_ASSIGN_OR_RETURN(const Time known_end, drip::EndOfCertificate(known.certificate));
    DIME_ASSIGN_OR_RETURN(const Time offered_end, drip::EndOfCertificate(offered.certificate));
    return offered_end > known_end;
  }
  if (offered.validity.not_after > known.validity.not_after) return true;
  if (!is_own || known.certificate == offered.certificate) return false;
  if (known.endorsement != offered.endorsement) {
    return Invalid("grant: it ends no later than the present one of ",
                   known.identity.det.ToString(), "; to shorten a term, roll the key");
  }
  DIME_ASSIGN_OR_RETURN(const bool was_held, store::WasReplaced(transaction.sql(), offered));
  return !was_held;
}

// Takes what the same issuer has signed anew for a key that is known here. Other software renews
// without a change of key, and a parent certifies a key again when it allots ADS-B addresses.
absl::Status Refresh(AuditedTransaction& transaction, const Entity& known, const Lineage& grant,
                     size_t step) {
  const Entity& offered = grant[step];
  const drip::Det& det = known.identity.det;
  DIME_ASSIGN_OR_RETURN(const Lineage present, store::LineageOf(transaction.sql(), det));
  const Entity& issuer = grant[step > 0 ? step - 1 : 0];
  if (known.identity != offered.identity ||
      present[present.size() > 1 ? present.size() - 2 : 0].identity != issuer.identity)
    return Invalid("grant: ", det.ToString(), " is known here under another issuer");
  DIME_ASSIGN_OR_RETURN(const bool is_newer,
                        IsNewer(transaction, known, offered, step + 1 == grant.size()));
  if (!is_newer) return absl::OkStatus();
  if (offered.validity.not_before > std::max(transaction.now(), known.validity.not_before))
    return BeginsLater(offered);
  DIME_RETURN_IF_ERROR(RequireMayPublish(transaction, det));
  transaction.Audit("import", NameOf(det.hierarchy()), det.hierarchy(),
                    Cat("a new certificate of ", det.ToString()));
  return store::UpdateEntity(transaction.sql(), offered);
}

// Whether a key that is new here has an apex's numbers, although our own apex is another.
absl::StatusOr<bool> IsOfRivalApex(AuditedTransaction& transaction, const Entity& entity,
                                   const Lineage& grant) {
  const auto is_of_apex = [](const Entity& one) {
    return drip::TierOf(one.identity.det.hierarchy()) == drip::Tier::kApex;
  };
  if (!is_of_apex(entity) || is_of_apex(grant.back())) return false;
  const absl::Status own =
      store::GetAuthority(transaction.sql(), {0, 0}, store::Lock::kNone).status();
  if (!absl::IsNotFound(own)) DIME_RETURN_IF_ERROR(own);
  return own.ok();
}

absl::Status StoreGrant(AuditedTransaction& transaction, const Lineage& grant) {
  for (size_t step = 0; step < grant.size(); ++step) {
    const Entity& entity = grant[step];
    DIME_ASSIGN_OR_RETURN(const std::optional<Entity> known,
                          store::FindEntity(transaction.sql(), entity.identity.det));
    if (known) {
      DIME_RETURN_IF_ERROR(Refresh(transaction, *known, grant, step));
      continue;
    }
    // All who are hosted here share these keys, and a made-up root could claim another's parent.
    if (step == 0)
      DIME_RETURN_IF_ERROR(At("the grant's root is new here", transaction.RequireWholeScope()));
    DIME_RETURN_IF_ERROR(RequireMayPublish(transaction, entity.identity.det));
    DIME_RETURN_IF_ERROR(InsertNew(transaction, {&entity}, "grant"));
    DIME_ASSIGN_OR_RETURN(const bool is_foreign, IsOfRivalApex(transaction, entity, grant));
    if (is_foreign)
      DIME_RETURN_IF_ERROR(store::MarkForeign(transaction.sql(), entity.identity.det));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Lineage> ReadGrant(std::span<const GrantStep> steps) {
  if (steps.empty() || steps.size() > kMaxGrantSteps)
    return Invalid("steps: a grant has 1 to ", kMaxGrantSteps);
  Lineage lineage;
  for (const GrantStep& step : steps) {
    DIME_ASSIGN_OR_RETURN(Entity entity,
                          At(Cat("steps[", lineage.size(), "]"),
                             ReadStep(step, lineage.empty() ? nullptr : &lineage.back())));
    lineage.push_back(std::move(entity));
  }
  return lineage;
}

absl::StatusOr<drip::HierarchyId> Import(AuditedTransaction& transaction, const Lineage& grant) {
  const Entity& granted = grant.back();
  const drip::HierarchyId id = granted.identity.det.hierarchy();
  DIME_RETURN_IF_ERROR(transaction.RequireInScope(id));
  // A parent may have derived the DET with other numbers than the child applied with.
  DIME_ASSIGN_OR_RETURN(Authority authority,
                        At(Cat("the grant is for ", granted.identity.det.ToString()),
                           AuthorityToChange(transaction, id)));
  if (authority.custody == Custody::kDelegated)
    return absl::FailedPreconditionError(
        Cat("authority ", LabelOf(id), " is run by another installation; import this there"));
  if (!authority.lineage.empty() && authority.entity().identity == granted.identity) {
    DIME_RETURN_IF_ERROR(StoreGrant(transaction, grant));
    return id;
  }
  if (authority.next_key_reference.empty())
    return absl::FailedPreconditionError(
        Cat("no key of ", LabelOf(id), " is waiting for an endorsement"));
  DIME_ASSIGN_OR_RETURN(const auto key, transaction.keys().Open(authority.next_key_reference));
  if (key->public_key() != granted.identity.key)
    return Invalid("grant: it is for another key than the one that ", LabelOf(id), " applied with");
  if (transaction.now() >= granted.validity.not_after)
    return Invalid("grant: it expired at ", FormatTime(granted.validity.not_after));

  if (!authority.lineage.empty() && transaction.now() < granted.validity.not_before)
    return BeginsLater(granted);
  DIME_RETURN_IF_ERROR(StoreGrant(transaction, grant));
  authority.key_reference = std::exchange(authority.next_key_reference, "");
  authority.lineage = grant;
  DIME_RETURN_IF_ERROR(store::UpdateAuthority(transaction.sql(), authority));
  transaction.Audit("import", NameOf(id), id,
                    Cat(granted.identity.det.ToString(), " under the root ",
                        grant.front().identity.det.ToString()));
  return id;
}

}  // namespace dime::registry

#include "registry/delegation.h"

#include "drip/certificate.h"
#include "drip/certificate_request.h"
#include "registry/authorities.h"
#include "registry/country_zones.h"
#include "registry/dns/zone_key.h"
#include "registry/issuing.h"
#include "registry/store/store.h"

namespace dime::registry {
namespace {

constexpr size_t kMaxGrantSteps = 6;
constexpr size_t kMaxDsRecords = 4;

std::string SignedText(const Application& application) {
  const Profile& profile = application.profile;
  std::vector<std::string> fields = {"DIME endorsement application",
                                     LabelOf(application.id),
                                     drip::ToHex(application.key),
                                     profile.display_name,
                                     profile.private_registry_uri,
                                     Framed(profile.name_servers),
                                     Cat(application.create_time.time_since_epoch().count())};
  for (const Zone& zone : application.zones)
    fields.push_back(Framed({zone.prefix, Framed(zone.ds)}));
  return Framed(fields);
}

bool IsUnchanged(const Authority& child, const Application& application) {
  return child.entity().identity.key == application.key && child.profile == application.profile &&
         std::equal(child.zones.begin(), child.zones.end(), application.zones.begin(),
                    application.zones.end(), [](const Zone& a, const Zone& b) {
                      return a.prefix == b.prefix && a.ds == b.ds;
                    });
}

absl::Status Delegate(AuditedTransaction& transaction, const Application& application) {
  DIME_RETURN_IF_ERROR(store::DeleteZones(transaction.sql(), application.id));
  for (const Zone& zone : application.zones) {
    DIME_ASSIGN_OR_RETURN(const int64_t id,
                          store::InsertZone(transaction.sql(), application.id, zone.prefix, true));
    for (const std::string& ds : zone.ds)
      DIME_RETURN_IF_ERROR(store::InsertZoneKey(transaction.sql(), id, {.ds = ds}));
  }
  return absl::OkStatus();
}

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

absl::Status CheckProof(const Application& application) {
  if (application.certificate_request.empty()) {
    return drip::IsSoundKey(application.key) &&
                   drip::SignatureIsGood(application.key, drip::AsBytes(SignedText(application)),
                                         application.signature)
               ? absl::OkStatus()
               : Invalid(
                     "signature: the application has been changed, or is not signed by its key");
  }
  DIME_ASSIGN_OR_RETURN(
      const auto proven,
      At("certificate_request", drip::VerifyCertificateRequest(application.certificate_request)));
  if (proven.key != application.key) return Invalid("certificate_request: it is for another key");
  const drip::Det det = drip::Det::Derive(application.id, application.key);
  const drip::Det named = drip::DetInRequest(application.certificate_request).value_or(det);
  if (named == det) return absl::OkStatus();
  return Invalid("certificate_request: it asks for ", named.ToString(),
                 ", but its key's DET under ", LabelOf(application.id), " is ", det.ToString());
}

// The next key applies if there is one, and else the current one.
absl::StatusOr<SignerPtr> ApplyingKeyOf(AuditedTransaction& transaction,
                                        const Authority& authority) {
  if (authority.custody != Custody::kExternalParent || authority.revoke_time) {
    return absl::FailedPreconditionError(
        Cat("authority ", LabelOf(authority.id), " has no external parent, or is revoked"));
  }
  return transaction.keys().Open(authority.next_key_reference.empty()
                                     ? authority.key_reference
                                     : authority.next_key_reference);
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
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Application> Apply(AuditedTransaction& transaction, drip::HierarchyId id) {
  DIME_ASSIGN_OR_RETURN(const Authority authority, GetAuthority(transaction, id));
  DIME_ASSIGN_OR_RETURN(const SignerPtr key, ApplyingKeyOf(transaction, authority));
  DIME_ASSIGN_OR_RETURN(const std::vector<Zone> zones, ZonesForParent(transaction, authority));
  Application application{id, key->public_key(), authority.profile, zones, transaction.now()};
  DIME_ASSIGN_OR_RETURN(application.signature, key->Sign(drip::AsBytes(SignedText(application))));
  return application;
}

absl::StatusOr<std::string> RequestCertificate(AuditedTransaction& transaction,
                                               drip::HierarchyId id) {
  DIME_ASSIGN_OR_RETURN(const Authority authority, GetAuthority(transaction, id));
  DIME_ASSIGN_OR_RETURN(const SignerPtr key, ApplyingKeyOf(transaction, authority));
  return drip::MakeAuthorityRequest(*key, id);
}

absl::Status CheckApplication(const Application& application) {
  DIME_RETURN_IF_ERROR(At("authority_id", CheckAuthorityNumbers(application.id)));
  DIME_RETURN_IF_ERROR(CheckProof(application));
  DIME_ASSIGN_OR_RETURN(const Profile checked, CheckedProfile(application.profile));
  if (checked != application.profile || checked.name_servers.empty())
    return Invalid("name_servers: give at least one, in lower case and with its final dot");
  std::vector<std::string> prefixes;
  for (const Zone& zone : application.zones) {
    prefixes.push_back(zone.prefix);
    if (zone.ds.size() > kMaxDsRecords)
      return Invalid("zones: each has at most ", kMaxDsRecords, " DS records");
    for (const std::string& ds : zone.ds) DIME_RETURN_IF_ERROR(At("zones", dns::CheckDs(ds)));
  }
  const std::optional<std::string> country = drip::CountryZonePrefix(application.id);
  const bool is_under_country = country && (prefixes.empty() || prefixes == std::vector{*country});
  return is_under_country || prefixes == drip::ZonePrefixes(application.id)
             ? absl::OkStatus()
             : Invalid("zones: they are not those of ", LabelOf(application.id));
}

absl::StatusOr<Lineage> Endorse(AuditedTransaction& transaction, const Application& application,
                                const RequestedValidity& term, bool replace) {
  DIME_RETURN_IF_ERROR(At("application", CheckApplication(application)));
  const std::optional<drip::HierarchyId> parent_id = ParentOf(application.id);
  if (!parent_id) return Invalid("application: only an offline root can endorse an apex");
  DIME_RETURN_IF_ERROR(transaction.RequireInScope(*parent_id));
  if (application.create_time > transaction.now() + 1h)
    return Invalid("application: it is dated in the future; check the clocks");
  DIME_ASSIGN_OR_RETURN(const Issuer parent, At("only its parent's installation can endorse it",
                                                OpenIssuer(transaction, *parent_id)));

  DIME_RETURN_IF_ERROR(CheckCountryDelegation(transaction, application.id, application.zones));
  Authority child{application.id, Custody::kDelegated, application.profile};
  if (const absl::Status inserted = store::InsertAuthority(transaction.sql(), child);
      !inserted.ok()) {
    if (!absl::IsAlreadyExists(inserted)) return inserted;
    DIME_ASSIGN_OR_RETURN(child, AuthorityToChange(transaction, application.id));
    if (child.custody != Custody::kDelegated) return inserted;
    if (IsUnchanged(child, application)) return child.lineage;
    if (!replace)
      return absl::AlreadyExistsError(
          Cat("authority ", LabelOf(child.id),
              " is already delegated; if this is from the same holder, endorse it with --replace"));
    child.profile = application.profile;
  }
  // A PKCS#10 request has no date, so it counts as made now.
  const Time create_time =
      application.certificate_request.empty() ? application.create_time : transaction.now();
  DIME_ASSIGN_OR_RETURN(const bool is_latest,
                        store::AdvanceApplicationTime(transaction.sql(), child.id, create_time));
  if (!is_latest) return Invalid("application: a later one has been endorsed; ask for a new one");
  if (child.lineage.empty() || child.entity().identity.key != application.key) {
    DIME_ASSIGN_OR_RETURN(
        Entity entity,
        EndorseAuthorityKey(
            child.id, application.key,
            {child.profile.private_registry_uri, parent.authority.profile.private_registry_uri},
            term, &parent.authority.entity(), *parent.key, transaction.now()));
    DIME_RETURN_IF_ERROR(CertifyAddressRanges(transaction, child.custody, entity, *parent.key));
    DIME_RETURN_IF_ERROR(InsertNew(transaction, {&entity}, "application"));
    child.lineage = parent.authority.lineage;
    child.lineage.push_back(entity);
  }
  DIME_RETURN_IF_ERROR(Delegate(transaction, application));
  DIME_RETURN_IF_ERROR(store::UpdateAuthority(transaction.sql(), child));
  transaction.Audit("endorse", NameOf(child.id), child.id,
                    Cat(child.entity().identity.det.ToString(), "; ",
                        Described(child.profile, application.zones)));
  return child.lineage;
}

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

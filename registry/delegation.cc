#include "registry/delegation.h"

#include "drip/certificate.h"
#include "registry/authorities.h"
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
                    application.zones.end(),
                    [](const Zone& a, const Zone& b) { return a.ds == b.ds; });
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

absl::StatusOr<Entity> ReadStep(const GrantStep& step, const Entity* above) {
  DIME_ASSIGN_OR_RETURN(const auto endorsement, drip::Endorsement::Decode(step.endorsement));
  DIME_ASSIGN_OR_RETURN(const auto certificate, drip::Certificate::Decode(step.certificate));
  const drip::Identity& subject = endorsement.child();
  const drip::Identity& issuer = above != nullptr ? above->identity : subject;
  const drip::CertificateFields& fields = certificate.fields();
  DIME_RETURN_IF_ERROR(drip::CheckIdentity(subject));
  if (endorsement.parent() != issuer.det || !endorsement.IsSignedBy(issuer.key) ||
      !certificate.IsSignedBy(issuer.key)) {
    return Invalid("it is not signed by ", issuer.det.ToString());
  }
  if (fields.subject != subject || fields.issuer != issuer.det ||
      fields.validity != endorsement.validity() || !fields.is_ca) {
    return Invalid("its certificate is not that of an authority with this endorsement");
  }
  if (drip::ScopeOf(issuer.det.hierarchy(), subject.det.hierarchy()) == drip::Scope::kOutside)
    return Invalid("it is outside its issuer's scope");
  if (above != nullptr && !(above->validity.Contains(fields.validity.not_before) &&
                            above->validity.Contains(fields.validity.not_after))) {
    return Invalid("it outlives its issuer");
  }
  return Entity{subject, EntityTypeOf(drip::TierOf(subject.det.hierarchy())), fields.validity,
                step.endorsement, step.certificate};
}

// A parent signs the certificate of the same key again when it allots ADS-B addresses.
absl::Status AdoptCertificate(AuditedTransaction& transaction, const Authority& authority,
                              const Lineage& grant) {
  Entity entity = authority.entity();
  // An equal endorsement names the same issuer, whose signature ReadGrant has checked.
  if (entity.certificate == grant.back().certificate ||
      entity.endorsement != grant.back().endorsement || grant.size() < 2) {
    return absl::OkStatus();
  }
  entity.certificate = grant.back().certificate;
  transaction.Audit("import", NameOf(authority.id), authority.id,
                    Cat("a new certificate of ", entity.identity.det.ToString()));
  return store::UpdateEntity(transaction.sql(), entity);
}

}  // namespace

absl::StatusOr<Application> Apply(AuditedTransaction& transaction, drip::HierarchyId id) {
  DIME_ASSIGN_OR_RETURN(const Authority authority, GetAuthority(transaction, id));
  if (authority.custody != Custody::kExternalParent || authority.revoke_time) {
    return absl::FailedPreconditionError(
        Cat("authority ", LabelOf(id), " has no external parent, or is revoked"));
  }
  DIME_ASSIGN_OR_RETURN(
      const auto key,
      transaction.keys().Open(authority.next_key_reference.empty() ? authority.key_reference
                                                                   : authority.next_key_reference));
  Application application{id, key->public_key(), authority.profile, authority.zones,
                          transaction.now()};
  DIME_ASSIGN_OR_RETURN(application.signature, key->Sign(drip::AsBytes(SignedText(application))));
  return application;
}

absl::Status CheckApplication(const Application& application) {
  DIME_RETURN_IF_ERROR(At("authority_id", CheckAuthorityNumbers(application.id)));
  if (!drip::IsSoundKey(application.key) ||
      !drip::SignatureIsGood(application.key, drip::AsBytes(SignedText(application)),
                             application.signature)) {
    return Invalid("signature: the application has been changed, or is not signed by its key");
  }
  DIME_ASSIGN_OR_RETURN(const Profile checked, CheckedProfile(application.profile));
  if (checked != application.profile || checked.name_servers.empty())
    return Invalid("name_servers: give at least one, in lower case and with its final dot");
  std::vector<std::string> prefixes;
  for (const Zone& zone : application.zones) {
    prefixes.push_back(zone.prefix);
    if (zone.ds.empty() || zone.ds.size() > kMaxDsRecords)
      return Invalid("zones: each needs 1 to ", kMaxDsRecords, " DS records");
    for (const std::string& ds : zone.ds) DIME_RETURN_IF_ERROR(At("zones", dns::CheckDs(ds)));
  }
  return prefixes == drip::ZonePrefixes(application.id)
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
  DIME_ASSIGN_OR_RETURN(
      const bool is_latest,
      store::AdvanceApplicationTime(transaction.sql(), child.id, application.create_time));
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
  DIME_ASSIGN_OR_RETURN(Authority authority, AuthorityToChange(transaction, id));
  if (authority.custody == Custody::kDelegated)
    return absl::FailedPreconditionError(
        Cat("authority ", LabelOf(id), " is run by another installation; import this there"));
  if (!authority.lineage.empty() && authority.entity().identity == granted.identity) {
    DIME_RETURN_IF_ERROR(AdoptCertificate(transaction, authority, grant));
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

  if (!authority.lineage.empty() && transaction.now() < granted.validity.not_before) {
    return absl::FailedPreconditionError(
        Cat("grant: it begins at ", FormatTime(granted.validity.not_before), "; import it then"));
  }

  for (const Entity& entity : grant) {
    DIME_ASSIGN_OR_RETURN(const std::optional<Entity> known,
                          store::FindEntity(transaction.sql(), entity.identity.det));
    if (known && known->endorsement == entity.endorsement) continue;
    if (known)
      return Invalid("grant: ", entity.identity.det.ToString(),
                     " is known here under another endorsement");
    // All who are hosted here share these keys, and a made-up root could claim another's parent.
    if (&entity == &grant.front())
      DIME_RETURN_IF_ERROR(At("the grant's root is new here", transaction.RequireWholeScope()));
    // The keys above are kept to build chains with. One that fell into a zone of ours would be
    // published there, so it must be the caller's to publish.
    const drip::HierarchyId owner = entity.identity.det.hierarchy();
    if (store::GetAuthority(transaction.sql(), owner, store::Lock::kNone).ok())
      DIME_RETURN_IF_ERROR(transaction.RequireInScope(owner));
    DIME_RETURN_IF_ERROR(InsertNew(transaction, {&entity}, "grant"));
  }
  authority.key_reference = std::exchange(authority.next_key_reference, "");
  authority.lineage = grant;
  DIME_RETURN_IF_ERROR(store::UpdateAuthority(transaction.sql(), authority));
  transaction.Audit("import", NameOf(id), id,
                    Cat(granted.identity.det.ToString(), " under the root ",
                        grant.front().identity.det.ToString()));
  return id;
}

}  // namespace dime::registry

#include "registry/delegation.h"

#include "drip/certificate_request.h"
#include "registry/authorities.h"
#include "registry/country_zones.h"
#include "registry/dns/zone_key.h"
#include "registry/issuing.h"
#include "registry/store/store.h"

namespace dime::registry {
namespace {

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

}  // namespace dime::registry

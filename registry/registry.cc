#include "registry/registry.h"

#include "drip/certificate.h"
#include "drip/certificate_request.h"
#include "drip/records.h"
#include "registry/dns/zone_key.h"
#include "registry/store/store.h"

namespace dime::registry {
namespace {

using database::ReadValue;
using database::Transaction;
using database::WriteValue;

constexpr size_t kSerialNumberSize = 16;
constexpr uint8_t kMaxAircraftType = 15;

// Fills in the endorsement and the certificate.
absl::Status Certify(Entity& entity, bool is_ca, const std::string& uri, const drip::Det& issuer,
                     const drip::Signer& key) {
  DIME_ASSIGN_OR_RETURN(const auto endorsement,
                        drip::Endorsement::Issue(entity.validity, entity.identity, issuer, key));
  DIME_ASSIGN_OR_RETURN(const auto certificate,
                        drip::Certificate::Issue({entity.identity, issuer, entity.validity, is_ca,
                                                  uri, drip::RandomBytes(kSerialNumberSize)},
                                                 key));
  entity.endorsement = drip::ToBytes(endorsement.bytes());
  entity.certificate = certificate.der();
  return absl::OkStatus();
}

drip::Bytes HhitOf(const Entity& entity) {
  return drip::Encode(drip::HhitRecord{entity.entity_type,
                                       drip::DefaultAbbreviation(entity.identity.det.hierarchy()),
                                       entity.certificate});
}

absl::StatusOr<drip::Bytes> BridOf(const Registration& registration) {
  Lineage lineage = registration.issuers;
  lineage.push_back(registration.entity);
  std::vector<drip::Endorsement> chain;
  for (const Entity& entity : lineage) {
    DIME_ASSIGN_OR_RETURN(const auto endorsement, drip::Endorsement::Decode(entity.endorsement));
    chain.push_back(endorsement);
  }
  return drip::Encode(drip::BridRecord::ForAircraft(registration.entity.identity.det,
                                                    registration.aircraft_type, chain));
}

absl::Status Insert(Transaction& transaction, const Entity& entity, const store::Records& records) {
  DIME_ASSIGN_OR_RETURN(const bool inserted, store::InsertEntity(transaction, entity, records));
  if (inserted) return absl::OkStatus();
  DIME_ASSIGN_OR_RETURN(const std::optional<Entity> holder,
                        store::FindEntity(transaction, entity.identity.det));
  const char* cause = "is already registered with this key";
  if (holder && holder->revoke_time) cause = "has been revoked; make a new key";
  if (holder && holder->identity.key != entity.identity.key)
    cause = "is taken by another key; make a new key";
  return absl::AlreadyExistsError(
      Cat("certificate_request: ", entity.identity.det.ToString(), " ", cause));
}

// Runs `create` unless a call under this key already has.
absl::StatusOr<drip::Det> Once(Transaction& transaction, const RequestKey& key,
                               const std::function<absl::StatusOr<drip::Det>()>& create) {
  if (key.id.empty()) return create();
  DIME_RETURN_IF_ERROR(At("request_id", CheckText(key.id)));
  DIME_ASSIGN_OR_RETURN(const auto earlier, store::ClaimRequest(transaction, key));
  if (earlier && earlier->fingerprint != key.fingerprint)
    return Invalid("request_id: it was used for a different request");
  if (earlier) return earlier->det;
  DIME_ASSIGN_OR_RETURN(const drip::Det det, create());
  DIME_RETURN_IF_ERROR(store::CompleteRequest(transaction, key, det));
  return det;
}

absl::StatusOr<Authority> AuthorityWithZones(Transaction& transaction, drip::HierarchyId id) {
  DIME_ASSIGN_OR_RETURN(std::optional<Authority> authority, store::FindAuthority(transaction, id));
  if (!authority) return absl::NotFoundError(Cat("there is no authority ", LabelOf(id)));
  DIME_ASSIGN_OR_RETURN(authority->zones, store::ZonesOf(transaction, id));
  return *std::move(authority);
}

absl::StatusOr<Registration> RegistrationOf(Transaction& transaction, const drip::Det& det) {
  DIME_ASSIGN_OR_RETURN(std::optional<Registration> registration,
                        store::FindRegistration(transaction, det));
  if (!registration)
    return absl::NotFoundError(Cat("there is no registration of ", det.ToString()));
  return *std::move(registration);
}

absl::StatusOr<Authority> IssuingHda(Transaction& transaction,
                                     std::optional<drip::HierarchyId> id) {
  if (!id) {
    DIME_ASSIGN_OR_RETURN(const auto hdas, store::ListHdas(transaction, 2));
    if (hdas.empty()) return absl::FailedPreconditionError("there is no HDA yet; create one first");
    if (hdas.size() > 1)
      return Invalid("there are several HDAs, so name one, like ", LabelOf(hdas[0]));
    id = hdas[0];
  }
  if (drip::TierOf(*id) != drip::Tier::kHda)
    return Invalid(LabelOf(*id), " is no HDA, and only HDAs register aircraft");
  DIME_ASSIGN_OR_RETURN(std::optional<Authority> hda, store::FindAuthority(transaction, *id));
  if (!hda) return absl::NotFoundError(Cat("there is no authority ", LabelOf(*id)));
  return *std::move(hda);
}

absl::StatusOr<std::vector<std::string>> NameServersFor(const NewAuthority& request,
                                                        const std::optional<Authority>& parent) {
  if (request.name_servers.size() > kMaxNameServers) return Invalid("at most ", kMaxNameServers);
  std::vector<std::string> names;
  for (const std::string& name : request.name_servers) {
    DIME_ASSIGN_OR_RETURN(const std::string canonical, CanonicalHostName(name));
    if (std::find(names.begin(), names.end(), canonical) == names.end()) names.push_back(canonical);
  }
  if (!names.empty()) return names;
  return parent ? parent->zones.at(0).name_servers : std::vector<std::string>{"localhost."};
}

}  // namespace

absl::StatusOr<std::shared_ptr<const drip::Signer>> Registry::SignerOf(const Authority& authority) {
  DIME_ASSIGN_OR_RETURN(auto signer, keys_.Open(authority.key_reference));
  if (signer->public_key() == authority.entity().identity.key) return signer;
  return absl::InternalError(
      Cat(authority.key_reference, " is not the key of ", LabelOf(authority.id)));
}

absl::StatusOr<drip::Det> Registry::AddAuthority(Transaction& transaction,
                                                 const NewAuthority& request) {
  DIME_RETURN_IF_ERROR(store::LockAuthorities(transaction));
  DIME_ASSIGN_OR_RETURN(const auto existing, store::FindAuthority(transaction, request.id));
  if (existing)
    return absl::AlreadyExistsError(Cat("authority ", LabelOf(request.id), " already exists"));
  std::optional<Authority> parent;
  if (const auto parent_id = ParentOf(request.id)) {
    absl::StatusOr<Authority> found = AuthorityWithZones(transaction, *parent_id);
    if (absl::IsNotFound(found.status())) {
      return absl::FailedPreconditionError(Cat("create the ",
                                               drip::TierName(drip::TierOf(*parent_id)), " ",
                                               LabelOf(*parent_id), " first"));
    }
    DIME_ASSIGN_OR_RETURN(parent, std::move(found));
  }
  const drip::Tier tier = drip::TierOf(request.id);
  Entity entity{.entity_type = EntityTypeOf(tier), .create_time = clock_.Now()};
  DIME_ASSIGN_OR_RETURN(const auto name_servers,
                        At("name_servers", NameServersFor(request, parent)));
  DIME_ASSIGN_OR_RETURN(entity.validity,
                        GrantValidity(request.validity, DefaultLife(tier),
                                      parent ? &parent->entity() : nullptr, entity.create_time));

  // The key is stored before the rows. A crash between the two leaves only an unused key.
  Authority authority{request.id, request.display_name, request.private_registry_uri};
  DIME_ASSIGN_OR_RETURN(authority.key_reference, keys_.Generate());
  DIME_ASSIGN_OR_RETURN(const auto own_key, keys_.Open(authority.key_reference));
  entity.identity = {drip::Det::Derive(request.id, own_key->public_key()), own_key->public_key()};
  DIME_ASSIGN_OR_RETURN(const auto signer, parent ? SignerOf(*parent) : own_key);
  const drip::Det issuer = (parent ? parent->entity() : entity).identity.det;
  DIME_RETURN_IF_ERROR(Certify(entity, true, request.private_registry_uri, issuer, *signer));
  authority.lineage = {entity};

  DIME_RETURN_IF_ERROR(Insert(transaction, entity, {HhitOf(entity)}));
  DIME_RETURN_IF_ERROR(store::InsertAuthority(transaction, authority));
  for (const std::string& prefix : drip::ZonePrefixes(request.id)) {
    DIME_ASSIGN_OR_RETURN(const store::ZoneKey key, dns::NewZoneKey(prefix));
    DIME_RETURN_IF_ERROR(store::InsertZone(transaction, request.id,
                                           {.prefix = prefix, .name_servers = name_servers}, key));
  }
  return entity.identity.det;
}

absl::StatusOr<Authority> Registry::CreateAuthority(const NewAuthority& request,
                                                    const RequestKey& key) {
  DIME_RETURN_IF_ERROR(CheckAuthorityNumbers(request.id));
  DIME_RETURN_IF_ERROR(At("display_name", CheckText(request.display_name)));
  DIME_RETURN_IF_ERROR(At("private_registry_uri", CheckUri(request.private_registry_uri)));
  return WriteValue<Authority>(
      database_, [&](Transaction& transaction) -> absl::StatusOr<Authority> {
        DIME_RETURN_IF_ERROR(
            Once(transaction, key, [&] { return AddAuthority(transaction, request); }).status());
        return AuthorityWithZones(transaction, request.id);
      });
}

absl::StatusOr<Authority> Registry::GetAuthority(drip::HierarchyId id) {
  return ReadValue<Authority>(
      database_, [&](Transaction& transaction) { return AuthorityWithZones(transaction, id); });
}

absl::StatusOr<std::vector<Authority>> Registry::ListAuthorities(
    std::optional<drip::HierarchyId> after, size_t limit) {
  using Authorities = std::vector<Authority>;
  return ReadValue<Authorities>(
      database_, [&](Transaction& transaction) -> absl::StatusOr<Authorities> {
        DIME_ASSIGN_OR_RETURN(const auto ids, store::ListAuthorities(transaction, after, limit));
        Authorities authorities;
        for (const drip::HierarchyId id : ids) {
          DIME_ASSIGN_OR_RETURN(authorities.emplace_back(), AuthorityWithZones(transaction, id));
        }
        return authorities;
      });
}

absl::StatusOr<drip::Det> Registry::AddRegistration(Transaction& transaction,
                                                    const NewRegistration& request) {
  DIME_ASSIGN_OR_RETURN(
      const auto proven,
      At("certificate_request", drip::VerifyCertificateRequest(request.certificate_request)));
  DIME_RETURN_IF_ERROR(At("certificate_request: serial number", CheckText(proven.serial_number)));
  DIME_ASSIGN_OR_RETURN(const Authority hda,
                        At("authority", IssuingHda(transaction, request.authority)));
  Registration registration{
      .entity = {.identity = {drip::Det::Derive(hda.id, proven.key), proven.key},
                 .entity_type = drip::kEntityAircraft,
                 .create_time = clock_.Now()},
      .issuers = hda.lineage,
      .aircraft_type = request.aircraft_type,
      .serial_number = proven.serial_number};
  Entity& entity = registration.entity;
  DIME_ASSIGN_OR_RETURN(entity.validity, GrantValidity(request.validity, kDefaultRegistrationLife,
                                                       &hda.entity(), entity.create_time));
  DIME_ASSIGN_OR_RETURN(const auto signer, SignerOf(hda));
  DIME_RETURN_IF_ERROR(
      Certify(entity, false, hda.private_registry_uri, hda.entity().identity.det, *signer));
  DIME_ASSIGN_OR_RETURN(drip::Bytes brid, BridOf(registration));
  DIME_RETURN_IF_ERROR(Insert(transaction, entity, {HhitOf(entity), std::move(brid)}));
  DIME_RETURN_IF_ERROR(store::InsertRegistration(transaction, registration));
  return entity.identity.det;
}

absl::StatusOr<Registration> Registry::Register(const NewRegistration& request,
                                                const RequestKey& key) {
  if (request.aircraft_type > kMaxAircraftType)
    return Invalid("aircraft_type: it is a number from 0 to 15");
  return WriteValue<Registration>(
      database_, [&](Transaction& transaction) -> absl::StatusOr<Registration> {
        DIME_ASSIGN_OR_RETURN(const drip::Det det, Once(transaction, key, [&] {
                                return AddRegistration(transaction, request);
                              }));
        return RegistrationOf(transaction, det);
      });
}

absl::StatusOr<Registration> Registry::GetRegistration(const drip::Det& det) {
  return ReadValue<Registration>(
      database_, [&](Transaction& transaction) { return RegistrationOf(transaction, det); });
}

absl::StatusOr<std::vector<Registration>> Registry::ListRegistrations(
    const RegistrationFilter& filter, std::optional<drip::Det> after, size_t limit) {
  return ReadValue<std::vector<Registration>>(database_, [&](Transaction& transaction) {
    return store::ListRegistrations(transaction, filter, clock_.Now(), after, limit);
  });
}

absl::StatusOr<Registration> Registry::Revoke(const drip::Det& det, const std::string& reason) {
  DIME_RETURN_IF_ERROR(At("reason", CheckText(reason)));
  return WriteValue<Registration>(
      database_, [&](Transaction& transaction) -> absl::StatusOr<Registration> {
        DIME_RETURN_IF_ERROR(store::MarkRevoked(transaction, det, reason, clock_.Now()));
        // An authority's DET is no registration, so this also undoes an attempt on one.
        return RegistrationOf(transaction, det);
      });
}

}  // namespace dime::registry

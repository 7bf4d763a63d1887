#include "registry/issuing.h"

#include "drip/adsb/token.h"
#include "drip/certificate.h"
#include "registry/revocation_lists.h"
#include "registry/store/store.h"

namespace dime::registry {

absl::Status Certify(Entity& entity, bool is_ca, const CertificateUris& uris,
                     const drip::Det& issuer, const drip::Signer& key,
                     const std::optional<AircraftAddress>& adsb, const drip::NodeProfile& node) {
  const std::string own_uri =
      UriUnder(uris.private_registry, "ip/" + entity.identity.det.ToString());
  DIME_ASSIGN_OR_RETURN(const auto endorsement,
                        drip::Endorsement::Issue(entity.validity, entity.identity, issuer, key));
  drip::CertificateFields fields{entity.identity, issuer,  entity.validity,
                                 is_ca,           own_uri, NewSerialNumber()};
  fields.node = node;
  fields.revocation_list_uri = RevocationListUri(uris.revocation_list, issuer);
  if (adsb) {
    fields.aircraft_address = adsb->address;
    fields.authorises_flight = adsb->authorises_flight;
  }
  DIME_ASSIGN_OR_RETURN(const auto certificate, drip::Certificate::Issue(fields, key));
  entity.endorsement = drip::ToBytes(endorsement.bytes());
  entity.certificate = certificate.der();
  return absl::OkStatus();
}

absl::StatusOr<Issuer> OpenIssuer(AuditedTransaction& transaction, drip::HierarchyId id) {
  DIME_ASSIGN_OR_RETURN(Authority authority,
                        store::GetAuthority(transaction.sql(), id, store::Lock::kShared));
  const auto cannot = [&](const char* why) {
    return absl::FailedPreconditionError(Cat("authority ", LabelOf(id), " ", why));
  };
  if (authority.revoke_time) return cannot("is revoked");
  if (authority.custody == Custody::kDelegated) return cannot("is run by another installation");
  if (authority.lineage.empty()) return cannot("is still waiting for its endorsement");
  for (const Entity& entity : authority.lineage) {
    if (entity.revoke_time || transaction.now() >= entity.validity.not_after)
      return cannot("rests on a key that has expired or is revoked; roll its key");
  }
  DIME_ASSIGN_OR_RETURN(auto key, transaction.keys().Open(authority.key_reference));
  if (key->public_key() != authority.entity().identity.key)
    return absl::InternalError(Cat(authority.key_reference, " is not the key of ", LabelOf(id)));
  return Issuer{std::move(authority), std::move(key)};
}

absl::StatusOr<Issuer> OpenHda(AuditedTransaction& transaction,
                               std::optional<drip::HierarchyId> id) {
  if (!id) {
    DIME_ASSIGN_OR_RETURN(const auto hdas,
                          store::ListOwnHdas(transaction.sql(), transaction.scope(), 2));
    if (hdas.empty()) return absl::FailedPreconditionError("there is no HDA yet; create one first");
    if (hdas.size() > 1)
      return Invalid("authority: there are several HDAs, so name one, like ", LabelOf(hdas[0]));
    id = hdas[0];
  }
  DIME_RETURN_IF_ERROR(transaction.RequireInScope(*id));
  if (drip::TierOf(*id) != drip::Tier::kHda)
    return Invalid("authority: ", LabelOf(*id), " is no HDA, and only HDAs register");
  return OpenIssuer(transaction, *id);
}

absl::Status CertifyRegistration(Registration& registration, const Issuer& hda,
                                 std::optional<drip::BridRecord> broadcast,
                                 const drip::NodeProfile& node) {
  Entity& entity = registration.entity;
  registration.issuers = hda.authority.lineage;
  const std::string& uri = hda.authority.profile.private_registry_uri;
  DIME_RETURN_IF_ERROR(Certify(entity, false, {uri, uri}, hda.authority.entity().identity.det,
                               *hda.key, registration.adsb, node));
  if (auto& adsb = registration.adsb) {
    DIME_ASSIGN_OR_RETURN(
        const auto token,
        At("term", drip::adsb::Token::Issue(entity.validity, entity.identity, adsb->address,
                                            hda.authority.entity().identity.det, *hda.key)));
    adsb->token = token.bytes();
  }
  if (!broadcast) return absl::OkStatus();
  Lineage lineage = registration.issuers;
  lineage.push_back(entity);
  std::vector<drip::Endorsement> chain;
  for (const Entity& step : lineage) {
    if (step.endorsement.empty()) continue;
    DIME_ASSIGN_OR_RETURN(const auto endorsement, drip::Endorsement::Decode(step.endorsement));
    chain.push_back(endorsement);
  }
  const drip::BridRecord own =
      drip::BridRecord::ForAircraft(registration.det(), broadcast->aircraft_type, chain);
  std::erase(broadcast->ids, own.ids[0]);
  broadcast->ids.insert(broadcast->ids.begin(), own.ids[0]);
  broadcast->auth = own.auth;
  entity.brid = drip::Encode(*broadcast);
  return absl::OkStatus();
}

absl::StatusOr<Entity> EndorseAuthorityKey(drip::HierarchyId id, const drip::PublicKey& key,
                                           const CertificateUris& uris,
                                           const RequestedValidity& term, const Entity* issuer,
                                           const drip::Signer& issuer_key, Time now) {
  const drip::Tier tier = drip::TierOf(id);
  Entity entity{{drip::Det::Derive(id, key), key}, EntityTypeOf(tier)};
  DIME_ASSIGN_OR_RETURN(entity.validity, GrantValidity(term, DefaultLife(tier), issuer, now));
  DIME_RETURN_IF_ERROR(
      Certify(entity, true, uris, (issuer != nullptr ? *issuer : entity).identity.det, issuer_key));
  return entity;
}

absl::Status CertifyAddressRanges(AuditedTransaction& transaction, Custody custody, Entity& entity,
                                  const drip::Signer& issuer_key) {
  const drip::HierarchyId id = entity.identity.det.hierarchy();
  if (drip::TierOf(id) != drip::Tier::kHda) return absl::OkStatus();
  DIME_ASSIGN_OR_RETURN(
      const auto ranges,
      store::ListAddressRanges(transaction.sql(), {{id}}, 0, kMaxRangesPerHda, store::Lock::kNone));
  DIME_ASSIGN_OR_RETURN(const auto present, drip::Certificate::Decode(entity.certificate));
  drip::CertificateFields fields = present.fields();
  // A delegated HDA may keep its ranges in its own installation, so knowing of none proves nothing.
  if (ranges.empty() && custody == Custody::kDelegated && !fields.address_ranges)
    return absl::OkStatus();
  fields.address_ranges.emplace();
  for (const AddressRange& range : ranges)
    fields.address_ranges->push_back({range.first, range.last});
  if (fields == present.fields()) return absl::OkStatus();
  fields.serial_number = NewSerialNumber();
  DIME_ASSIGN_OR_RETURN(const auto certificate, drip::Certificate::Issue(fields, issuer_key));
  entity.certificate = certificate.der();
  return absl::OkStatus();
}

absl::Status InsertNew(AuditedTransaction& transaction, const std::vector<const Entity*>& entities,
                       std::string_view field) {
  DIME_ASSIGN_OR_RETURN(const bool inserted, store::InsertEntities(transaction.sql(), entities));
  DIME_ASSIGN_OR_RETURN(const bool withdrawn,
                        store::IsAnyKeyWithdrawn(transaction.sql(), entities));
  const Entity& entity = *entities.front();
  if (inserted && !withdrawn) return absl::OkStatus();
  if (withdrawn)
    return absl::AlreadyExistsError(Cat(field, ": this key has been revoked or suspended"));
  DIME_ASSIGN_OR_RETURN(const std::optional<Entity> holder,
                        store::FindEntity(transaction.sql(), entity.identity.det));
  const bool collides = holder && holder->identity.key != entity.identity.key;
  return absl::AlreadyExistsError(Cat(field, ": ", entity.identity.det.ToString(),
                                      collides ? " is taken by another key; make a new key"
                                               : " is already registered with this key"));
}

}  // namespace dime::registry

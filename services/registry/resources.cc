#include "services/registry/resources.h"

#include "drip/pem.h"

namespace dime::services {
namespace {

std::string AuthorityName(drip::HierarchyId id) {
  return Cat("authorities/", registry::LabelOf(id));
}

absl::StatusOr<std::optional<drip::HierarchyId>> OptionalAuthority(const std::string& name) {
  if (name.empty()) return std::nullopt;
  DIME_ASSIGN_OR_RETURN(const auto id,
                        ParseName("authority", "authorities", name, registry::ParseLabel));
  return id;
}

absl::StatusOr<uint16_t> HierarchyNumber(int32_t number) {
  if (number < 0 || number > drip::kMaxHierarchyNumber)
    return Invalid(number, " is not from 0 to ", drip::kMaxHierarchyNumber);
  return static_cast<uint16_t>(number);
}

template <typename Resource>
absl::StatusOr<registry::RequestedValidity> ValidityOf(const Resource& resource) {
  registry::RequestedValidity validity;
  DIME_ASSIGN_OR_RETURN(
      validity.not_before,
      At("start_time", OptionalTime(resource.has_start_time(), resource.start_time())));
  DIME_ASSIGN_OR_RETURN(
      validity.not_after,
      At("expire_time", OptionalTime(resource.has_expire_time(), resource.expire_time())));
  return validity;
}

template <typename Resource>
absl::Status AddEndorsement(const registry::Entity& entity, Resource& out) {
  const auto endorsement = drip::Endorsement::Decode(entity.endorsement);
  if (!endorsement.ok()) return absl::DataLossError("a stored endorsement is damaged");
  if (endorsement->parent() == entity.identity.det) return absl::OkStatus();
  v1::Endorsement& shown = *out.add_endorsements();
  shown.set_child_det(entity.identity.det.ToString());
  shown.set_parent_det(endorsement->parent().ToString());
  shown.set_link(drip::ToString(endorsement->ToLink()));
  return absl::OkStatus();
}

template <typename Resource>
absl::Status FillEntity(const registry::Entity& entity, std::span<const registry::Entity> issuers,
                        Time now, Resource& out) {
  out.set_det(entity.identity.det.ToString());
  out.set_public_key(drip::ToString(entity.identity.key));
  out.set_state(AfterUnspecified<v1::RegistrationState>(entity.StateAt(now)));
  *out.mutable_start_time() = ToProto(entity.validity.not_before);
  *out.mutable_expire_time() = ToProto(entity.validity.not_after);
  *out.mutable_create_time() = ToProto(entity.create_time);
  out.set_certificate_pem(drip::EncodePem("CERTIFICATE", entity.certificate));
  for (const registry::Entity& issuer : issuers) {
    out.mutable_issuer_certificates_pem()->insert(
        0, drip::EncodePem("CERTIFICATE", issuer.certificate));
    DIME_RETURN_IF_ERROR(AddEndorsement(issuer, out));
  }
  return AddEndorsement(entity, out);
}

}  // namespace

absl::StatusOr<registry::NewAuthority> FromProto(const v1::CreateAuthorityRequest& request) {
  if (!request.has_authority()) return Invalid("authority: missing");
  const v1::Authority& authority = request.authority();
  registry::NewAuthority out{
      .display_name = authority.display_name(),
      .private_registry_uri = authority.private_registry_uri(),
      .name_servers = {authority.name_servers().begin(), authority.name_servers().end()}};
  DIME_ASSIGN_OR_RETURN(out.id.raa, At("raa", HierarchyNumber(authority.raa())));
  DIME_ASSIGN_OR_RETURN(out.id.hda, At("hda", HierarchyNumber(authority.hda())));
  DIME_ASSIGN_OR_RETURN(out.validity, ValidityOf(authority));
  return out;
}

absl::StatusOr<registry::NewRegistration> FromProto(const v1::CreateRegistrationRequest& request) {
  if (request.certificate_request().empty()) return Invalid("certificate_request: missing");
  const v1::Registration& registration = request.registration();
  registry::NewRegistration out{
      .certificate_request = drip::ToBytes(drip::AsBytes(request.certificate_request())),
      .aircraft_type =
          static_cast<uint8_t>(std::min<uint32_t>(registration.aircraft_type(), UINT8_MAX))};
  DIME_ASSIGN_OR_RETURN(out.authority, OptionalAuthority(registration.authority()));
  DIME_ASSIGN_OR_RETURN(out.validity, ValidityOf(registration));
  return out;
}

absl::StatusOr<registry::RegistrationFilter> FromProto(
    const v1::ListRegistrationsRequest& request) {
  registry::RegistrationFilter filter;
  DIME_ASSIGN_OR_RETURN(filter.authority, OptionalAuthority(request.authority()));
  if (!v1::RegistrationState_IsValid(request.state()))
    return Invalid("state: ", request.state(), " is not a state");
  if (request.state() != v1::REGISTRATION_STATE_UNSPECIFIED)
    filter.state = static_cast<registry::State>(request.state() - 1);
  return filter;
}

absl::Status Fill(const registry::Authority& authority, Time now, v1::Authority& out) {
  out.set_name(AuthorityName(authority.id));
  out.set_raa(authority.id.raa);
  out.set_hda(authority.id.hda);
  out.set_tier(AfterUnspecified<v1::Tier>(drip::TierOf(authority.id)));
  out.set_display_name(authority.display_name);
  out.set_private_registry_uri(authority.private_registry_uri);
  for (const registry::Zone& zone : authority.zones) {
    v1::Zone& shown = *out.add_zones();
    shown.set_dns_name(drip::DnsNameOf(zone.prefix));
    for (const std::string& ds : zone.ds)
      shown.add_ds_records(Cat(shown.dns_name(), " IN DS ", ds));
    out.mutable_name_servers()->Assign(zone.name_servers.begin(), zone.name_servers.end());
  }
  return FillEntity(authority.entity(),
                    std::span(authority.lineage).first(authority.lineage.size() - 1), now, out);
}

absl::Status Fill(const registry::Registration& registration, Time now, v1::Registration& out) {
  const registry::Entity& entity = registration.entity;
  out.set_name(Cat("registrations/", entity.identity.det.ToHex()));
  out.set_authority(AuthorityName(entity.identity.det.hierarchy()));
  out.set_aircraft_type(registration.aircraft_type);
  out.set_dns_name(drip::DnsNameOf(entity.identity.det));
  out.set_serial_number(registration.serial_number);
  if (entity.revoke_time) *out.mutable_revoke_time() = ToProto(*entity.revoke_time);
  out.set_revoke_reason(registration.revoke_reason);
  return FillEntity(entity, registration.issuers, now, out);
}

}  // namespace dime::services

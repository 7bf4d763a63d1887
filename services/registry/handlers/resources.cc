#include "services/registry/handlers/resources.h"

#include "base/input.h"
#include "drip/certificate_request.h"
#include "drip/lines.h"
#include "drip/operator_id.h"
#include "drip/pem.h"
#include "registry/authorities.h"
#include "registry/store/restrictions.h"

namespace dime::services {
namespace {

constexpr double kMetresInDecametre = 10;

absl::StatusOr<std::optional<drip::Det>> OptionalOwner(const std::string& name) {
  if (name.empty()) return std::nullopt;
  DIME_ASSIGN_OR_RETURN(const drip::Det det, RegistrationNamed(name, "session_of"));
  return det;
}

void FillPublication(const registry::Publication& publication, v1::Publication& out) {
  out.set_primary(publication.primary);
  out.set_serial(publication.serial.value_or(0));
  *out.mutable_serial_time() = ToProto(publication.serial_time);
  out.set_complete(publication.is_complete());
  out.set_waiting_count(publication.waiting_count);
  if (!publication.is_comparison_due)
    *out.mutable_compare_time() = ToProto(publication.compare_time);
  out.set_problem(publication.problem());
}

absl::StatusOr<drip::BridRecord> BridOf(const v1::Broadcast& broadcast) {
  absl::Status status;
  const auto byte = [&](const char* field, int32_t value) {
    if (value < 0 || value > UINT8_MAX)
      status.Update(Invalid("broadcast.", field, ": ", value, " is out of range"));
    return static_cast<uint8_t>(value);
  };
  drip::BridRecord out{byte("aircraft_type", broadcast.aircraft_type())};
  for (const v1::Broadcast::Id& given : broadcast.other_ids()) {
    drip::BridRecord::Id& id = out.ids.emplace_back();
    id.type = byte("other_ids", given.id_type());
    if (given.id().empty() || given.id().size() > id.id.size())
      return Invalid("broadcast.other_ids: an ID has 1 to 20 bytes");
    std::copy(given.id().begin(), given.id().end(), id.id.begin());
  }
  if (broadcast.has_self_id())
    out.self_id = {byte("self_id", broadcast.self_id().kind()), broadcast.self_id().text()};
  if (broadcast.has_operator_id())
    out.operator_id = {byte("operator_id", broadcast.operator_id().kind()),
                       broadcast.operator_id().text()};
  if (const auto& area = broadcast.area(); broadcast.has_area()) {
    out.area = {byte("area", area.aircraft_count()), area.radius_m() / kMetresInDecametre,
                area.floor_m(), area.ceiling_m()};
  }
  if (const auto& kind = broadcast.classification(); broadcast.has_classification()) {
    out.classification = {byte("classification", kind.classification_type()),
                          byte("classification", kind.eu_class()),
                          byte("classification", kind.eu_category())};
  }
  DIME_RETURN_IF_ERROR(status);
  return out;
}

absl::Status FillBroadcast(const drip::Bytes& rdata, v1::Broadcast& out) {
  const absl::StatusOr<drip::BridRecord> brid = drip::DecodeBridRecord(rdata);
  if (!brid.ok() || brid->ids.empty())
    return absl::DataLossError("a stored BRID record is damaged");
  out.set_aircraft_type(brid->aircraft_type);
  // The first is the DET.
  for (const drip::BridRecord::Id& id : std::span(brid->ids).subspan(1)) {
    v1::Broadcast::Id& shown = *out.add_other_ids();
    shown.set_id_type(id.type);
    shown.set_id(drip::ToString(id.id));
  }
  const auto fill_text = [](const auto& field, v1::Broadcast::Text& text) {
    text.set_kind(field.kind);
    text.set_text(field.text);
  };
  if (brid->self_id) fill_text(*brid->self_id, *out.mutable_self_id());
  if (brid->operator_id) fill_text(*brid->operator_id, *out.mutable_operator_id());
  if (const auto& area = brid->area) {
    out.mutable_area()->set_aircraft_count(area->count);
    out.mutable_area()->set_radius_m(area->radius_decametres * kMetresInDecametre);
    out.mutable_area()->set_floor_m(area->floor_m);
    out.mutable_area()->set_ceiling_m(area->ceiling_m);
  }
  if (const auto& kind = brid->classification) {
    out.mutable_classification()->set_classification_type(kind->type);
    out.mutable_classification()->set_eu_class(kind->eu_class);
    out.mutable_classification()->set_eu_category(kind->eu_category);
  }
  return absl::OkStatus();
}

template <typename Resource>
absl::Status AddEndorsement(const registry::Entity& entity, Resource& out) {
  if (entity.endorsement.empty()) return absl::OkStatus();
  const auto endorsement = drip::Endorsement::Decode(entity.endorsement);
  if (!endorsement.ok()) return absl::DataLossError("a stored endorsement is damaged");
  if (endorsement->parent() == entity.identity.det) return absl::OkStatus();
  v1::Endorsement& shown = *out.add_endorsements();
  shown.set_child_det(entity.identity.det.ToString());
  shown.set_parent_det(endorsement->parent().ToString());
  shown.set_link(drip::ToString(endorsement->ToLink()));
  return absl::OkStatus();
}

std::string PemOf(const registry::Entity& entity) {
  return drip::EncodePem("CERTIFICATE", entity.certificate);
}

template <typename Resource>
absl::Status FillEntity(const registry::Entity& entity, std::span<const registry::Entity> issuers,
                        Resource& out) {
  out.set_det(entity.identity.det.ToString());
  out.set_public_key(drip::ToString(entity.identity.key));
  *out.mutable_start_time() = ToProto(entity.validity.not_before);
  *out.mutable_expire_time() = ToProto(entity.validity.not_after);
  out.set_certificate_pem(PemOf(entity));
  for (const registry::Entity& issuer : issuers) {
    out.mutable_issuer_certificates_pem()->insert(0, PemOf(issuer));
    DIME_RETURN_IF_ERROR(AddEndorsement(issuer, out));
  }
  return AddEndorsement(entity, out);
}

v1::AuthorityState StateOf(const registry::Authority& authority, Time now) {
  if (authority.revoke_time) return v1::AUTHORITY_STATE_REVOKED;
  if (authority.lineage.empty()) return v1::AUTHORITY_STATE_AWAITING_ENDORSEMENT;
  return ToAuthorityState(registry::StateUnder(authority.lineage, authority.entity(), now));
}

}  // namespace

absl::StatusOr<drip::HierarchyId> AuthorityNamed(const std::string& name, std::string_view field) {
  return wire::ParseName(field, "authorities", name, drip::ParseLabel);
}

absl::StatusOr<drip::Det> RegistrationNamed(const std::string& name, std::string_view field) {
  return wire::ParseName(field, "registrations", name, drip::Det::Parse);
}

absl::StatusOr<std::optional<drip::HierarchyId>> OptionalAuthority(const std::string& name) {
  if (name.empty()) return std::nullopt;
  DIME_ASSIGN_OR_RETURN(const auto id, AuthorityNamed(name, "authority"));
  return id;
}

absl::StatusOr<registry::NewRegistration> FromProto(const v1::CreateRegistrationRequest& request) {
  if (request.certificate_request().empty()) return Invalid("certificate_request: missing");
  const v1::Registration& registration = request.registration();
  const v1::PrivateDetails& details = request.private_details();
  registry::NewRegistration out{
      .private_details = {details.serial_number(), details.operator_name(), details.contact()},
      .lost_code = request.lost_code()};
  const absl::StatusOr<std::string> plain =
      ReadAll(FromMemory(request.certificate_request()), drip::kMaxRequestSize);
  // RESOURCE_EXHAUSTED would tell the client to try again, and would end a whole batch.
  if (!plain.ok()) return Invalid("certificate_request: ", plain.status().message());
  out.certificate_request = wire::BytesIn(*plain);
  if (registration.entity_type() != 0) out.entity_type = registration.entity_type();
  if (registration.has_broadcast()) {
    DIME_ASSIGN_OR_RETURN(out.broadcast, BridOf(registration.broadcast()));
  }
  if (const v1::AircraftAddress& adsb = registration.adsb(); registration.has_adsb()) {
    out.adsb = {.is_private = adsb.is_private(), .authorises_flight = adsb.authorises_flight()};
    if (!adsb.address().empty()) {
      DIME_ASSIGN_OR_RETURN(out.adsb->address,
                            At("adsb.address", drip::ParseAircraftAddress(adsb.address())));
    }
  }
  DIME_ASSIGN_OR_RETURN(out.authority, OptionalAuthority(registration.authority()));
  DIME_ASSIGN_OR_RETURN(out.term, FromProto(request.term()));
  DIME_ASSIGN_OR_RETURN(out.session_of, OptionalOwner(request.session_of()));
  return out;
}

absl::StatusOr<registry::RegistrationFilter> FromProto(
    const v1::ListRegistrationsRequest& request) {
  // What is pasted often brings a line's end along. Text of nothing but spaces stays, and finds
  // none.
  const auto pasted = [](std::string_view text) {
    return std::string(drip::Trimmed(text).empty() ? text : drip::Trimmed(text));
  };
  registry::RegistrationFilter filter{
      .serial_number = pasted(request.serial_number()),
      .operator_id = pasted(drip::WithoutSecret(request.operator_id())),
      .caa_id = pasted(drip::WithoutSecret(request.caa_id())),
      .is_suspect = request.only_suspect(),
      .has_ended_with_hda = request.only_ended_with_hda(),
      .is_sorted_by_end = request.soonest_end_first()};
  DIME_ASSIGN_OR_RETURN(filter.authority, OptionalAuthority(request.authority()));
  DIME_ASSIGN_OR_RETURN(filter.session_of, OptionalOwner(request.session_of()));
  DIME_ASSIGN_OR_RETURN(
      filter.expires_before,
      At("expire_before_time",
         wire::OptionalTime(request.has_expire_before_time(), request.expire_before_time())));
  if (!request.issuing_key().empty()) {
    DIME_ASSIGN_OR_RETURN(filter.issuing_key,
                          At("issuing_key", drip::Det::Parse(request.issuing_key())));
  }
  if (!request.det_part().empty()) {
    DIME_ASSIGN_OR_RETURN(filter.det_parts,
                          At("det_part", registry::HexFormsOfDetPart(request.det_part())));
  }
  filter.is_current = request.only_current();
  filter.leaves_out_sessions = request.exclude_sessions();
  filter.entity_type = request.entity_type();
  if (filter.entity_type != 0)
    DIME_RETURN_IF_ERROR(At("entity_type", registry::CheckRegistrantType(filter.entity_type)));
  if (!v1::RegistrationState_IsValid(request.state()))
    return Invalid("state: ", request.state(), " is not a state");
  filter.state = FromProto(request.state());
  return filter;
}

void Fill(const registry::OwnerDetails& owner, v1::PrivateDetails& out) {
  out.set_serial_number(owner.period.details.serial_number);
  out.set_operator_name(owner.period.details.operator_name);
  out.set_contact(owner.period.details.contact);
  if (owner.period.start) *out.mutable_start_time() = ToProto(*owner.period.start);
  if (owner.period.end) *out.mutable_end_time() = ToProto(*owner.period.end);
  if (owner.session_of) out.set_session_of(registry::NameOf(*owner.session_of));
  out.set_caveat(owner.caveat);
}

absl::Status Fill(const registry::Authority& authority, Time now, v1::Authority& out) {
  out.set_name(registry::NameOf(authority.id));
  out.set_raa(authority.id.raa);
  out.set_hda(authority.id.hda);
  out.set_tier(ToProto(drip::TierOf(authority.id)));
  out.set_custody(ToProto(authority.custody));
  out.set_state(StateOf(authority, now));
  out.set_has_country_zone(!authority.zones.empty() &&
                           authority.zones[0].prefix.size() == drip::kCountryZoneDigits);
  out.set_has_next_key(!authority.next_key_reference.empty());
  if (authority.revoke_time) *out.mutable_revoke_time() = ToProto(*authority.revoke_time);
  out.set_revoke_reason(authority.revoke_reason);
  if (registry::HasPolicy(authority)) {
    v1::HdaPolicy& policy = *out.mutable_policy();
    policy.set_sessions_per_day(authority.policy.sessions_per_day);
    *policy.mutable_late_renewal() = ToProto(authority.policy.late_renewal);
    *policy.mutable_private_retention() = ToProto(authority.policy.private_retention);
    policy.set_refuses_stolen(authority.policy.refuses_stolen);
  }
  wire::FillProfile(authority.profile, authority.zones, out);
  for (int i = 0; i < out.zones_size(); ++i) {
    if (const auto& publication = authority.zones[i].publication)
      FillPublication(*publication, *out.mutable_zones(i)->mutable_publication());
  }
  if (authority.lineage.empty()) return absl::OkStatus();
  out.set_root_certificate_pem(PemOf(authority.lineage.front()));
  return FillEntity(authority.entity(),
                    std::span(authority.lineage).first(authority.lineage.size() - 1), out);
}

absl::Status Fill(const registry::Registration& registration, Time now, v1::Registration& out) {
  const registry::Entity& entity = registration.entity;
  out.set_name(registry::NameOf(registration.det()));
  out.set_authority(registry::NameOf(registration.det().hierarchy()));
  out.set_entity_type(static_cast<int32_t>(entity.entity_type));
  out.set_state(ToProto(registry::StateUnder(registration.issuers, entity, now)));
  out.set_dns_name(drip::DnsNameOf(registration.det()));
  out.set_is_session(registration.is_session);
  *out.mutable_create_time() = ToProto(registration.create_time);
  out.set_has_fixed_end(registration.has_fixed_end);
  // A session ID would share these with its registration.
  if (entity.suspend_time && !registration.is_session)
    *out.mutable_suspend_time() = ToProto(*entity.suspend_time);
  if (entity.revoke_time && !registration.is_session)
    *out.mutable_revoke_time() = ToProto(*entity.revoke_time);
  out.set_reason(registration.reason);
  for (const registry::Restriction& restriction : registration.restrictions) {
    v1::Restriction& shown = *out.add_restrictions();
    shown.set_action(restriction.action);
    shown.set_actor(restriction.actor);
    *shown.mutable_time() = ToProto(restriction.time);
    shown.set_reason(restriction.reason);
  }
  if (const auto& hold = registration.hold) {
    if (registry::ParentOf(hold->holder))
      out.mutable_hold()->set_scope(registry::NameOf(hold->holder));
    *out.mutable_hold()->mutable_create_time() = ToProto(hold->create_time);
    out.mutable_hold()->set_reason(hold->reason);
  }
  if (const auto& adsb = registration.adsb) {
    out.mutable_adsb()->set_address(registry::AddressText(adsb->address));
    out.mutable_adsb()->set_is_private(adsb->is_private);
    out.mutable_adsb()->set_authorises_flight(adsb->authorises_flight);
    out.mutable_adsb()->set_token(drip::ToString(adsb->token));
  }
  if (!entity.brid.empty())
    DIME_RETURN_IF_ERROR(FillBroadcast(entity.brid, *out.mutable_broadcast()));
  return FillEntity(entity, registration.issuers, out);
}

absl::Status ShowRegistration(registry::AuditedTransaction& transaction, const drip::Det& det,
                              v1::Registration& out) {
  DIME_ASSIGN_OR_RETURN(const auto registration, registry::GetRegistration(transaction, det));
  DIME_RETURN_IF_ERROR(Fill(registration, transaction.now(), out));
  for (const std::string& warning : transaction.TakeWarnings()) out.add_warnings(warning);
  return AddSuspicions(transaction, {&out});
}

absl::Status AddSuspicions(registry::AuditedTransaction& transaction,
                           const std::vector<v1::Registration*>& shown) {
  std::vector<drip::Det> dets;
  for (const v1::Registration* one : shown) {
    DIME_ASSIGN_OR_RETURN(dets.emplace_back(), drip::Det::Parse(one->det()));
  }
  DIME_ASSIGN_OR_RETURN(auto all, registry::store::SuspicionsOf(transaction.sql(), dets));
  for (size_t i = 0; i < dets.size(); ++i) {
    for (const registry::Suspicion suspicion : all[dets[i]])
      shown[i]->add_suspicions(
          suspicion == registry::Suspicion::kKey ? v1::SUSPICION_KEY : v1::SUSPICION_SERIAL_NUMBER);
  }
  return absl::OkStatus();
}

std::string FormatPlace(const registry::Registration& last) {
  return Cat(last.det().ToHex(), ToUnixSeconds(last.entity.validity.not_after));
}

absl::StatusOr<registry::RegistrationPlace> ParsePlace(std::string_view text) {
  constexpr size_t kDetDigits = 2 * drip::Det::kSize;
  registry::RegistrationPlace place;
  DIME_ASSIGN_OR_RETURN(place.det, drip::Det::Parse(text.substr(0, kDetDigits)));
  if (text.size() > kDetDigits) {
    DIME_ASSIGN_OR_RETURN(place.end, ParseTime(text.substr(kDetDigits)));
  }
  return place;
}

}  // namespace dime::services

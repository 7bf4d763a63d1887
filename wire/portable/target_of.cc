#include "wire/portable/target_of.h"

#include "verifier/rules/target.h"

namespace dime::wire {
namespace {

void FillMovement(const v1::Location& location, const Timestamp& time, v1::Movement& out) {
  *out.mutable_time() = time;
  if (location.has_latitude()) {
    out.set_latitude(location.latitude());
    out.set_longitude(location.longitude());
  }
  if (location.has_geodetic_altitude_m()) out.set_altitude_m(location.geodetic_altitude_m());
  if (location.has_height_m()) out.set_height_m(location.height_m());
  if (location.has_track_degrees()) out.set_track_degrees(location.track_degrees());
  if (location.has_speed_mps()) out.set_speed_mps(location.speed_mps());
}

// Takes Claims or SignedFields. The target must have its DET and its addresses already.
template <typename Said>
void FillNames(const Said& said, const std::string& callsign, v1::Target& out) {
  verifier::LabelFacts label{
      .is_aircraft = out.det_proven(), .det = out.det(), .callsign = callsign};
  if (!out.senders().empty()) label.address = out.senders(0).address();
  for (const v1::BasicId& id : said.basic_ids()) {
    if (label.serial_number.empty() && id.id_type() <= drip::BasicId::kCaaRegistration)
      label.serial_number = id.text();
    if (out.aircraft_type() == 0) out.set_aircraft_type(id.aircraft_type());
  }
  out.set_label(std::string(verifier::LabelOf(label)));
  for (std::string& id : IdsOf(said)) out.add_ids(std::move(id));
  out.set_operator_id(said.operator_id());
}

void AddReceivers(const v1::Sender& sender, v1::Target& out) {
  for (const std::string& name : sender.receivers()) {
    if (std::ranges::count(out.receivers(), name) == 0) out.add_receivers(name);
  }
  std::sort(out.mutable_receivers()->begin(), out.mutable_receivers()->end());
}

Time TimeIn(const v1::Location& location) {
  return TimeOf(location.has_time() ? location.time() : location.receive_time());
}

// Returns the position that one of an address's signers has signed there.
const v1::Location& SignedLocationOf(const v1::Sender& sender, const std::string& det) {
  for (const v1::Signer& signer : sender.other_signers()) {
    if (signer.det() == det) return signer.authenticated_location();
  }
  return sender.authenticated_location();
}

void FillOperator(const v1::Aircraft& aircraft, const v1::Sender& lead, v1::Target& out) {
  const v1::SignedFields& fields = aircraft.signed_fields();
  if (fields.has_operator_position())
    *out.mutable_signed_operator_position() = fields.operator_position();
  const bool differs =
      std::ranges::count(lead.differing_claims(), v1::CLAIM_FIELD_OPERATOR_POSITION) > 0;
  if (lead.claims().has_operator_position() && (differs || !fields.has_operator_position()))
    *out.mutable_claimed_operator_position() = lead.claims().operator_position();
}

}  // namespace

v1::Target TargetOf(const v1::Aircraft& aircraft, const FindSender& find) {
  const auto sender_of = [&](const v1::Aircraft::Radio& radio) -> const v1::Sender& {
    const v1::Sender* sender = find(radio.address());
    return sender != nullptr ? *sender : v1::Sender::default_instance();
  };
  const v1::Location& location = aircraft.authenticated_location();
  v1::Target target;
  target.set_name(aircraft.name());
  target.set_state(aircraft.state());
  target.set_det(aircraft.det());
  target.set_det_proven(true);
  target.set_peer(aircraft.peer());
  target.set_only_apps(aircraft.only_apps());
  *target.mutable_senders() = aircraft.senders();
  *target.mutable_impostors() = aircraft.impostors();
  auto& radios = *target.mutable_senders();
  std::stable_partition(radios.begin(), radios.end(), [&](const v1::Aircraft::Radio& radio) {
    return !verifier::IsLeftBehind(TimeIn(SignedLocationOf(sender_of(radio), aircraft.det())),
                                   TimeIn(location));
  });
  for (const v1::Aircraft::Radio& radio : radios) AddReceivers(sender_of(radio), target);
  const v1::Sender& lead = radios.empty() ? v1::Sender::default_instance() : sender_of(radios[0]);
  FillNames(aircraft.signed_fields(),
            lead.det() == aircraft.det() ? lead.adsb().authenticated_callsign() : "", target);
  target.set_is_adsb(lead.has_adsb());
  target.set_status(aircraft.signed_fields().status());
  FillOperator(aircraft, lead, target);
  FillMovement(location, ToProto(TimeIn(location)), *target.mutable_movement());
  return target;
}

std::optional<v1::Target> TargetOf(const v1::Sender& sender, const v1::Aircraft* aircraft,
                                   const verifier::Policy& policy) {
  const v1::Claims& claims = sender.claims();
  verifier::AddressFacts facts{.is_part_of_aircraft = sender.is_part_of_aircraft(),
                               .claimed_position = PositionIn(claims.location())};
  if (aircraft != nullptr) facts.aircraft_position = PositionIn(aircraft->authenticated_location());
  // A revoked aircraft's address has no position that has passed.
  if (sender.has_authenticated_location()) {
    facts.unsigned_for = TimeOf(claims.location().receive_time()) -
                         TimeOf(sender.authenticated_location().receive_time());
  }
  if (!verifier::HasOwnTarget(facts, policy)) return std::nullopt;

  v1::Target target;
  target.set_name(sender.name());
  target.set_state(ToProto(verifier::StateOfAddressTarget(KnownState(sender.state()))));
  target.set_det(sender.det());
  target.set_only_apps(sender.only_apps());
  // The address may have fallen silent before its victim proved the DET.
  target.set_impostor(
      sender.impostor() ||
      (aircraft != nullptr && std::ranges::count(aircraft->impostors(), sender.address(),
                                                 &v1::Aircraft::Radio::address) > 0));
  v1::Aircraft::Radio& radio = *target.add_senders();
  radio.set_address(sender.address());
  radio.set_state(sender.state());
  AddReceivers(sender, target);
  FillNames(claims, sender.adsb().callsign(), target);
  target.set_is_adsb(sender.has_adsb());
  target.set_status(claims.location().status());
  if (claims.has_operator_position())
    *target.mutable_claimed_operator_position() = claims.operator_position();
  FillMovement(claims.location(), sender.last_seen_time(), *target.mutable_movement());
  return target;
}

}  // namespace dime::wire

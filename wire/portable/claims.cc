#include "wire/portable/claims.h"

#include <absl/strings/ascii.h>
#include <absl/strings/strip.h>

namespace dime::wire {
namespace {

void FillId(const drip::BasicId& id, v1::BasicId& out) {
  out.set_id_type(id.id_type);
  out.set_aircraft_type(id.aircraft_type);
  out.set_id(drip::ToString(id.id));
  if (const auto det = id.det()) {
    out.set_text(det->ToString());
  } else if (!drip::AllZero(id.id)) {
    out.set_text(id.text() ? drip::Escaped(*id.text()) : drip::ToHex(id.id));
  }
}

// Claims and SignedFields share these.
template <typename Fields>
void FillIdentity(const verifier::Claims& claims, Fields& out) {
  for (const drip::BasicId& id : claims.basic_ids) FillId(id, *out.add_basic_ids());
  if (claims.self_id) out.set_description(drip::Escaped(claims.self_id->text));
  if (claims.operator_id) out.set_operator_id(drip::Escaped(claims.operator_id->text));
  if (claims.system && claims.system->operator_position) {
    Fill(*claims.system->operator_position, *out.mutable_operator_position());
  }
}

}  // namespace

void Fill(drip::Position position, v1::Position& out) {
  out.set_latitude(position.latitude);
  out.set_longitude(position.longitude);
}

void Fill(const verifier::TimedLocation& heard, v1::Location& out) {
  const drip::Location& location = heard.location;
  if (location.position) {
    out.set_latitude(location.position->latitude);
    out.set_longitude(location.position->longitude);
  }
  if (location.geodetic_altitude_m) out.set_geodetic_altitude_m(*location.geodetic_altitude_m);
  if (location.pressure_altitude_m) out.set_pressure_altitude_m(*location.pressure_altitude_m);
  if (location.height_m) out.set_height_m(*location.height_m);
  if (location.track_degrees) out.set_track_degrees(*location.track_degrees);
  if (location.speed_mps) out.set_speed_mps(*location.speed_mps);
  if (location.climb_mps) out.set_climb_mps(*location.climb_mps);
  out.set_height_is_above_ground(location.height_is_above_ground);
  out.set_status(location.status);
  if (const auto time = location.TimeNear(heard.received)) {
    *out.mutable_time() = ToProto(std::clamp(*time, kEarliestTime, kLatestTime));
  }
  *out.mutable_receive_time() = ToProto(heard.received);
  if (const auto metres = drip::HorizontalAccuracyMetres(location.horizontal_accuracy))
    out.set_horizontal_accuracy_m(*metres);
  if (const auto metres = drip::VerticalAccuracyMetres(location.vertical_accuracy))
    out.set_vertical_accuracy_m(*metres);
  if (const auto metres = drip::VerticalAccuracyMetres(location.pressure_accuracy))
    out.set_pressure_accuracy_m(*metres);
  if (const auto speed = drip::SpeedAccuracyMps(location.speed_accuracy))
    out.set_speed_accuracy_mps(*speed);
  if (location.time_accuracy_tenths != 0)
    out.set_time_accuracy_s(location.time_accuracy_tenths / 10.0);
}

void Fill(const verifier::Claims& claims, v1::Claims& out) {
  FillIdentity(claims, out);
  for (const drip::BasicId& id : claims.earlier_ids) FillId(id, *out.add_earlier_ids());
  if (claims.location) Fill(*claims.location, *out.mutable_location());
}

void Fill(const verifier::LatestMessages& signed_messages, v1::SignedFields& out) {
  const verifier::Claims fields = signed_messages.Decode();
  FillIdentity(fields, out);
  if (fields.location) out.set_status(fields.location->location.status);
}

std::vector<std::string> IdsOf(const v1::SignedFields& fields) {
  std::vector<std::string> ids;
  for (const v1::BasicId& id : fields.basic_ids()) ids.push_back(id.text());
  return ids;
}

std::vector<std::string> IdsOf(const v1::Claims& claims) {
  std::vector<std::string> ids;
  for (const auto* list : {&claims.basic_ids(), &claims.earlier_ids()}) {
    for (const v1::BasicId& id : *list) ids.push_back(id.text());
  }
  return ids;
}

std::string StatusName(int32_t status) {
  constexpr std::array kNames = {"undeclared", "on the ground", "airborne", "emergency",
                                 "Remote ID failure"};
  return status >= 0 && status < std::ssize(kNames) ? kNames[status]
                                                    : Cat("reserved (", status, ")");
}

std::string FieldName(v1::ClaimField field) {
  return absl::AsciiStrToLower(absl::StripPrefix(v1::ClaimField_Name(field), "CLAIM_FIELD_"));
}

}  // namespace dime::wire

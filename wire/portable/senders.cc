#include "wire/portable/senders.h"

#include <cmath>

namespace dime::wire {
namespace {

void FillCause(const verifier::Cause& cause, v1::Reason& out) {
  const verifier::ReasonInfo& info = verifier::InfoOf(cause.reason);
  out.set_code(ToProto(cause.reason));
  out.set_kind(ToProto(info.kind));
  out.set_message(verifier::Describe(cause));
  if (cause.amount && info.unit == verifier::Unit::kSeconds) out.set_seconds(*cause.amount);
  if (cause.amount && info.unit == verifier::Unit::kMetres)
    out.set_metres(std::round(*cause.amount));
  out.set_count(1);
}

void FillAdsb(const verifier::AdsbVerdict& adsb, v1::Adsb& out) {
  out.set_callsign(adsb.callsign);
  out.set_authenticated_callsign(adsb.authenticated_callsign);
  out.set_same_chain(adsb.same_chain);
  out.set_flight_authorisation(v1::FLIGHT_AUTHORISATION_NONE_KNOWN);
  if (!adsb.flight) return;
  out.set_flight_authorisation(adsb.flight_is_authorised ? v1::FLIGHT_AUTHORISATION_CURRENT
                                                         : v1::FLIGHT_AUTHORISATION_NOT_CURRENT);
  *out.mutable_flight_start_time() =
      ToProto(std::clamp(adsb.flight->not_before, kEarliestTime, kLatestTime));
  *out.mutable_flight_end_time() =
      ToProto(std::clamp(adsb.flight->not_after, kEarliestTime, kLatestTime));
}

void FillGrounds(const verifier::Verdict& verdict, v1::Sender& out) {
  Fill(verdict.findings, *out.mutable_reasons());
  if (!verdict.path.steps.empty()) Fill(verdict.path, *out.mutable_chain());
  v1::Checks& checks = *out.mutable_checks();
  checks.set_time(verdict.time_checked);
  checks.set_receiver_range(verdict.range_checked);
  checks.set_address_range(verdict.det_proven && verdict.path.address_range_checked);
  const verifier::Revocation worst = verdict.path.WorstRevocation();
  checks.set_revocation(
      verdict.path.steps.size() > 1 &&
      (worst == verifier::Revocation::kRegistered || worst == verifier::Revocation::kRevoked));
  for (const verifier::JudgedSighting& judged : verdict.sightings) {
    Fill(judged, *out.add_sightings());
    if (judged.outcome != verifier::SightingOutcome::kUndecided) checks.set_sighting(true);
  }
  if (const auto& ledger = verdict.ledger) {
    if (ledger->previous_matches)
      out.mutable_ledger()->set_previous_matches(*ledger->previous_matches);
    if (ledger->current_matches)
      out.mutable_ledger()->set_current_matches(*ledger->current_matches);
    if (ledger->link_matches) out.mutable_ledger()->set_link_matches(*ledger->link_matches);
  }
}

void FillPoint(const verifier::TrackPoint& point, v1::TrackPoint& out) {
  const drip::Location& location = point.heard.location;
  *out.mutable_time() = ToProto(point.heard.received);
  out.set_latitude(location.position->latitude);
  out.set_longitude(location.position->longitude);
  if (location.geodetic_altitude_m) out.set_geodetic_altitude_m(*location.geodetic_altitude_m);
  out.set_authenticated(point.authenticated);
  if (location.height_m) out.set_height_m(*location.height_m);
  if (location.speed_mps) out.set_speed_mps(*location.speed_mps);
  *out.mutable_location_time() =
      ToProto(std::clamp(point.heard.time(), kEarliestTime, kLatestTime));
}

void FillSigner(const verifier::SignerVerdict& signer, v1::SenderView view, v1::Signer& out) {
  out.set_det(signer.det.ToString());
  out.set_state(ToProto(signer.state));
  if (signer.authenticated_location)
    Fill(*signer.authenticated_location, *out.mutable_authenticated_location());
  Fill(signer.signed_messages, *out.mutable_signed_fields());
  if (view != v1::SENDER_VIEW_FULL) return;
  for (const verifier::TrackPoint& point : signer.track) FillPoint(point, *out.add_track());
}

}  // namespace

void Fill(const verifier::Findings& findings, Repeated<v1::Reason>& out) {
  for (const verifier::Finding& finding : findings.all()) {
    v1::Reason& reason = *out.Add();
    FillCause(verifier::Cause{finding.reason, finding.amount}, reason);
    reason.set_count(Saturated(finding.count));
    *reason.mutable_last_time() = ToProto(finding.last);
    if (finding.receiver.empty()) continue;
    reason.set_receiver(finding.receiver);
    *reason.mutable_message() += Cat(" The receiver was '", finding.receiver, "'.");
  }
}

void Fill(const verifier::Path& path, v1::Chain& out) {
  out.set_status(ToProto(path.status));
  out.set_peer(path.peer);
  for (const verifier::PathStep& step : path.steps) {
    v1::ChainStep& shown = *out.add_steps();
    shown.set_det(step.identity.det.ToString());
    shown.set_public_key(drip::ToString(step.identity.key));
    shown.set_raa(step.identity.det.hierarchy().raa);
    shown.set_hda(step.identity.det.hierarchy().hda);
    if (step.issuer) shown.set_issuer_det(step.issuer->ToString());
    if (step.validity) {
      *shown.mutable_start_time() =
          ToProto(std::clamp(step.validity->not_before, kEarliestTime, kLatestTime));
      *shown.mutable_expire_time() =
          ToProto(std::clamp(step.validity->not_after, kEarliestTime, kLatestTime));
    }
    shown.set_source(ToProto(step.source));
    shown.set_by_certificate(step.by_certificate);
    shown.set_trusted(step.trusted);
    if (step.source != verifier::KeySource::kAnchor) shown.set_revocation(ToProto(step.revocation));
    shown.set_revocation_source(ToProto(step.check.source));
    if (step.check.source != verifier::RevocationSource::kNone) {
      *shown.mutable_revocation_check_time() =
          ToProto(std::clamp(step.check.date, kEarliestTime, kLatestTime));
    }
    if (step.fault)
      FillCause(verifier::Cause{*step.fault, step.fault_amount}, *shown.mutable_fault());
  }
}

void Fill(const verifier::JudgedSighting& judged, v1::Sighting& out) {
  *out.mutable_time() = ToProto(judged.time);
  Fill(judged.sighting.position, *out.mutable_position());
  out.set_radius_m(judged.sighting.radius_m);
  out.set_outcome(ToProto(judged.outcome));
}

v1::ReasonCode ToProto(verifier::Reason reason) {
  static constexpr int kNumbers[] = {
#define DIME_REASON(number, ...) number,
#include "verifier/model/reasons.inc"
#undef DIME_REASON
  };
  return static_cast<v1::ReasonCode>(kNumbers[static_cast<size_t>(reason)]);
}

void Fill(const verifier::Verdict& verdict, v1::SenderView view, v1::Sender& out) {
  out.set_name(Cat("senders/", verdict.address.ToHex()));
  out.set_address(verdict.address.ToString());
  out.set_state(ToProto(verdict.state));
  if (verdict.det) out.set_det(verdict.det->ToString());
  out.set_det_proven(verdict.det_proven);
  out.set_impostor(verdict.impostor);
  out.set_is_part_of_aircraft(verdict.is_part_of_aircraft);
  out.set_only_apps(verdict.only_apps);
  out.set_peer(verdict.path.peer);
  if (verdict.authenticated_location)
    Fill(*verdict.authenticated_location, *out.mutable_authenticated_location());
  if (verdict.det_proven || !verdict.signed_messages.entries().empty())
    Fill(verdict.signed_messages, *out.mutable_signed_fields());
  for (const verifier::SignerVerdict& signer : verdict.other_signers)
    FillSigner(signer, view, *out.add_other_signers());
  Fill(verdict.claims, *out.mutable_claims());
  for (const verifier::ClaimField field : verdict.differing_claims)
    out.add_differing_claims(ToProto(field));
  if (verdict.rssi_dbm) out.set_rssi_dbm(*verdict.rssi_dbm);
  if (verdict.dialects.draft21) out.add_dialects(v1::DIALECT_DRAFT21);
  if (verdict.dialects.rfc_examples) out.add_dialects(v1::DIALECT_RFC_EXAMPLES);
  out.set_frames(Saturated(verdict.frames));
  *out.mutable_first_seen_time() = ToProto(verdict.first_seen);
  *out.mutable_last_seen_time() = ToProto(verdict.last_seen);
  for (const std::string& receiver : verdict.receivers) out.add_receivers(receiver);
  for (const drip::Transport transport : verdict.transports) out.add_transports(ToProto(transport));
  out.set_closed(verdict.closed);
  if (verdict.adsb) FillAdsb(*verdict.adsb, *out.mutable_adsb());
  if (view != v1::SENDER_VIEW_BASIC) FillGrounds(verdict, out);
  if (view != v1::SENDER_VIEW_FULL) return;
  for (const verifier::TrackPoint& point : verdict.track) FillPoint(point, *out.add_track());
}

void Fill(const verifier::AircraftVerdict::Radio& radio, v1::Aircraft::Radio& out) {
  out.set_address(radio.address.ToString());
  out.set_state(ToProto(radio.state));
}

void Fill(const verifier::AircraftVerdict& aircraft, v1::Aircraft& out) {
  FillAllButSignedFields(aircraft, out);
  Fill(aircraft.signed_messages, *out.mutable_signed_fields());
}

void FillAllButSignedFields(const verifier::AircraftVerdict& aircraft, v1::Aircraft& out) {
  out.set_name(Cat("aircraft/", aircraft.det.ToHex()));
  out.set_det(aircraft.det.ToString());
  out.set_state(ToProto(aircraft.state()));
  out.set_peer(aircraft.peer);
  out.set_only_apps(aircraft.only_apps);
  if (aircraft.authenticated_location)
    Fill(*aircraft.authenticated_location, *out.mutable_authenticated_location());
  for (const auto& radio : aircraft.radios()) Fill(radio, *out.add_senders());
  for (const auto& radio : aircraft.impostors) Fill(radio, *out.add_impostors());
  out.set_more_impostors(aircraft.more_impostors);
  *out.mutable_last_seen_time() = ToProto(aircraft.last_seen);
  for (const verifier::JudgedSighting& seen : aircraft.sightings) Fill(seen, *out.add_sightings());
}

}  // namespace dime::wire

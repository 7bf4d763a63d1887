#include "wire/verdicts.h"

#include <absl/strings/ascii.h>
#include <absl/strings/strip.h>

#include <cmath>

#include "drip/hierarchy.h"

namespace dime::wire {
namespace {

using Reasons = google::protobuf::RepeatedPtrField<v1::Reason>;

void Fill(const verifier::Cause& cause, v1::Reason& out) {
  const verifier::ReasonInfo& info = verifier::InfoOf(cause.reason);
  out.set_code(ToProto(cause.reason));
  out.set_kind(ToProto(info.kind));
  out.set_message(verifier::Describe(cause));
  if (cause.amount && info.unit == verifier::Unit::kSeconds) out.set_seconds(*cause.amount);
  if (cause.amount && info.unit == verifier::Unit::kMetres)
    out.set_metres(std::round(*cause.amount));
  out.set_count(1);
}

void Fill(const verifier::Findings& findings, Reasons& out) {
  for (const verifier::Finding& finding : findings.all()) {
    v1::Reason& reason = *out.Add();
    Fill(verifier::Cause{finding.reason, finding.amount}, reason);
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
    if (step.fault) Fill(verifier::Cause{*step.fault, step.fault_amount}, *shown.mutable_fault());
  }
}

void Fill(const verifier::AdsbVerdict& adsb, v1::Adsb& out) {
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

void Fill(const verifier::JudgedSighting& judged, v1::Sighting& out) {
  *out.mutable_time() = ToProto(judged.time);
  wire::Fill(judged.sighting.position, *out.mutable_position());
  out.set_radius_m(judged.sighting.radius_m);
  out.set_outcome(ToProto(judged.outcome));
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

void Fill(const verifier::TrackPoint& point, v1::TrackPoint& out) {
  const drip::Location& location = point.heard.location;
  *out.mutable_time() = ToProto(point.heard.received);
  out.set_latitude(location.position->latitude);
  out.set_longitude(location.position->longitude);
  if (location.geodetic_altitude_m) out.set_geodetic_altitude_m(*location.geodetic_altitude_m);
  out.set_authenticated(point.authenticated);
  *out.mutable_location_time() =
      ToProto(std::clamp(point.heard.time(), kEarliestTime, kLatestTime));
}

void Fill(const verifier::SignerVerdict& signer, v1::SenderView view, v1::Signer& out) {
  out.set_det(signer.det.ToString());
  out.set_state(ToProto(signer.state));
  if (signer.authenticated_location)
    wire::Fill(*signer.authenticated_location, *out.mutable_authenticated_location());
  wire::Fill(signer.signed_messages, *out.mutable_signed_fields());
  if (view != v1::SENDER_VIEW_FULL) return;
  for (const verifier::TrackPoint& point : signer.track) Fill(point, *out.add_track());
}

void Fill(const verifier::DnsAnswer& answer, v1::DnsAnswer& out) {
  out.set_outcome(ToProto(answer.outcome));
  out.set_secure(answer.secure);
  out.set_dns_name(drip::DnsNameOf(answer.det));
  out.set_problem(drip::Escaped(answer.problem, 400));
  if (answer.hhit) {
    out.set_entity_type(Saturated(answer.hhit->entity_type));
    out.set_abbreviation(drip::Escaped(answer.hhit->abbreviation));
  }
  if (answer.certificate) {
    out.set_certificate_pem(answer.certificate->ToPem());
    out.set_private_registry_uri(drip::Escaped(answer.certificate->fields().uri, 400));
  }
  if (!answer.brid) return;
  out.set_aircraft_type(answer.brid->aircraft_type);
  for (const drip::Endorsement& link : answer.brid->Endorsements({.rfc_examples = true}))
    out.add_endorsements(drip::ToString(link.bytes()));
}

}  // namespace

std::string StateName(v1::TrustState state) {
  if (!v1::TrustState_IsValid(state)) return "Unknown";
  const std::string upper =
      v1::TrustState_Name(state).substr(std::string_view("TRUST_STATE_").size());
  return upper[0] + absl::AsciiStrToLower(upper.substr(1));
}

uint32_t StateColour(v1::TrustState state) {
  // clang-format off
  switch (FromProto(state).value_or(verifier::TrustState::kPartial)) {
    case verifier::TrustState::kNone: return 0x1A1A1A;
    case verifier::TrustState::kPartial: return 0x8A8F98;
    case verifier::TrustState::kUnsupported: return 0x8B5A2B;
    case verifier::TrustState::kUnverifiable: return 0xF2C200;
    case verifier::TrustState::kVerified: return 0x15883E;
    case verifier::TrustState::kTrusted: return 0x1D63D8;
    case verifier::TrustState::kUnverified: return 0xD92626;
    case verifier::TrustState::kQuestionable: return 0xF27C0D;
    case verifier::TrustState::kConflicting: return 0x8E3BC9;
  }
  // clang-format on
  return 0;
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
    Fill(signer, view, *out.add_other_signers());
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
  if (verdict.adsb) Fill(*verdict.adsb, *out.mutable_adsb());
  if (view != v1::SENDER_VIEW_BASIC) FillGrounds(verdict, out);
  if (view != v1::SENDER_VIEW_FULL) return;
  for (const verifier::TrackPoint& point : verdict.track) Fill(point, *out.add_track());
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

void Fill(const verifier::ChainAnswer& answer, v1::ValidateChainResponse& out) {
  out.set_det(answer.det.ToString());
  Fill(answer.path, *out.mutable_chain());
  Fill(answer.findings, *out.mutable_reasons());
  if (answer.dns) Fill(*answer.dns, *out.mutable_dns());
}

std::vector<std::string> ReasonCodesOf(const v1::Sender& sender) {
  std::vector<std::string> codes;
  for (const v1::Reason& reason : sender.reasons())
    codes.emplace_back(absl::StripPrefix(v1::ReasonCode_Name(reason.code()), "REASON_CODE_"));
  return codes;
}

void ForEachSigner(const google::protobuf::RepeatedPtrField<v1::Sender>& senders,
                   const std::function<void(const v1::Sender&)>& show) {
  for (const v1::Sender& sender : senders) {
    show(sender);
    // A sender that has only borrowed its signatures has no signer to show.
    if (!sender.det_proven()) continue;
    for (const v1::Signer& signer : sender.other_signers()) {
      v1::Sender alone = sender;
      alone.set_det(signer.det());
      alone.set_state(signer.state());
      *alone.mutable_authenticated_location() = signer.authenticated_location();
      *alone.mutable_signed_fields() = signer.signed_fields();
      *alone.mutable_track() = signer.track();
      show(alone);
    }
  }
}

absl::StatusOr<verifier::Filter> FromProto(const v1::SenderFilter& filter) {
  verifier::Filter out;
  for (const int state : filter.states()) {
    const auto known = FromProto(static_cast<v1::TrustState>(state));
    if (!known) return Invalid("filter.states: ", state, " is not a trust state");
    if (std::find(out.states.begin(), out.states.end(), *known) == out.states.end())
      out.states.push_back(*known);
  }
  if (!filter.det().empty()) {
    DIME_ASSIGN_OR_RETURN(out.det, At("filter.det", drip::Det::Parse(filter.det())));
  }
  if (!filter.has_area()) return out;
  const v1::Area& area = filter.area();
  out.area = {{area.south(), area.west()}, {area.north(), area.east()}};
  DIME_RETURN_IF_ERROR(At("filter.area", drip::CheckPosition(out.area->south_west)));
  DIME_RETURN_IF_ERROR(At("filter.area", drip::CheckPosition(out.area->north_east)));
  if (area.south() > area.north()) return Invalid("filter.area: south is above north");
  return out;
}

}  // namespace dime::wire

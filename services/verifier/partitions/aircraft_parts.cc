#include "services/verifier/partitions/aircraft_parts.h"

#include <map>

#include "verifier/rules/apps.h"
#include "wire/verdicts.h"

namespace dime::services {
namespace {

using Radios = google::protobuf::RepeatedPtrField<v1::Aircraft::Radio>;

std::vector<verifier::AircraftVerdict::Radio> RadiosIn(const Radios& radios) {
  std::vector<verifier::AircraftVerdict::Radio> read;
  for (const v1::Aircraft::Radio& radio : radios) {
    if (const auto address = drip::Address::Parse(radio.address()); address.ok())
      read.push_back({*address, wire::KnownState(radio.state())});
  }
  return read;
}

// Of the position it reads only the two times, which are all that joining compares.
verifier::AircraftVerdict PartIn(const Answer::Aircraft& answer) {
  const v1::Aircraft& shown = answer.part();
  verifier::AircraftVerdict part{
      .senders = RadiosIn(shown.senders()),
      .closed_senders = RadiosIn(answer.closed_senders()),
      .last_seen = wire::TimeOf(shown.last_seen_time()),
      .heard_until = wire::TimeOf(answer.has_heard_until_time() ? answer.heard_until_time()
                                                                : shown.last_seen_time()),
      .impostors = RadiosIn(shown.impostors()),
      .more_impostors = shown.more_impostors(),
      .revoked = answer.revoked(),
      // A replica of an earlier release says so only by its state.
      .trusted = answer.trusted() || shown.state() == v1::TRUST_STATE_TRUSTED,
      .is_live = !answer.ended(),
      .peer = shown.peer(),
      .only_apps = shown.only_apps()};
  for (const v1::Sighting& seen : shown.sightings()) {
    using Outcome = verifier::SightingOutcome;
    verifier::JudgedSighting& judged = part.sightings.emplace_back(verifier::JudgedSighting{
        wire::TimeOf(seen.time()),
        {{}, {seen.position().latitude(), seen.position().longitude()}, seen.radius_m()}});
    for (const Outcome outcome : {Outcome::kConfirms, Outcome::kContradicts}) {
      if (wire::ToProto(outcome) == seen.outcome()) judged.outcome = outcome;
    }
  }
  if (shown.has_authenticated_location()) {
    part.authenticated_location = {.received =
                                       wire::TimeOf(shown.authenticated_location().receive_time())};
    part.authenticated_location->location.SetTime(
        wire::TimeOf(shown.authenticated_location().time()));
  }
  for (const Answer::SignedMessage& signed_message : answer.signed_messages()) {
    if (const auto message =
            drip::ToArray<drip::kMessageSize>(drip::AsBytes(signed_message.data()));
        message.ok())
      part.signed_messages.Add(*message, wire::TimeOf(signed_message.sign_time()));
  }
  return part;
}

}  // namespace

void Fill(const verifier::AircraftVerdict& aircraft, Answer::Aircraft& out) {
  // Whoever joins the parts reads the signed fields from the messages themselves.
  wire::FillAllButSignedFields(aircraft, *out.mutable_part());
  if (aircraft.senders.empty()) out.mutable_part()->clear_senders();
  for (const auto& radio : aircraft.closed_senders) wire::Fill(radio, *out.add_closed_senders());
  out.set_revoked(aircraft.revoked);
  out.set_trusted(aircraft.trusted);
  out.set_ended(!aircraft.is_live);
  *out.mutable_heard_until_time() = wire::ToProto(aircraft.heard_until);
  for (const verifier::LatestMessages::Entry& entry : aircraft.signed_messages.entries()) {
    Answer::SignedMessage& message = *out.add_signed_messages();
    message.set_data(drip::ToString(entry.message));
    *message.mutable_sign_time() = wire::ToProto(entry.time);
  }
}

std::unique_ptr<v1::Aircraft> JoinParts(const drip::Det& det,
                                        std::span<const Answer::Aircraft* const> parts,
                                        Duration pass_life) {
  verifier::AircraftVerdict verdict{det, pass_life};
  std::vector<verifier::AircraftVerdict> read;
  read.reserve(parts.size());
  for (const Answer::Aircraft* part : parts) read.push_back(PartIn(*part));
  const std::optional<size_t> newest = verifier::JoinAircraftParts(read, verdict);
  if (!verdict.is_listed() || !newest) return nullptr;
  auto whole = std::make_unique<v1::Aircraft>();
  wire::Fill(verdict, *whole);
  *whole->mutable_authenticated_location() = parts[*newest]->part().authenticated_location();
  return whole;
}

std::vector<v1::Aircraft> JoinAircraft(const std::vector<Answer>& answers, Duration pass_life) {
  std::map<drip::Det, std::vector<const Answer::Aircraft*>> by_det;
  for (const Answer& answer : answers) {
    for (const Answer::Aircraft& found : answer.aircraft())
      by_det[drip::Det::Parse(found.part().det()).value_or(drip::Det())].push_back(&found);
  }
  std::vector<v1::Aircraft> all;
  for (const auto& [det, parts] : by_det) {
    if (const auto whole = JoinParts(det, parts, pass_life)) all.push_back(std::move(*whole));
  }
  return all;
}

}  // namespace dime::services

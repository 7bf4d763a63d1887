// How an airspace ties its senders to its aircraft, and draws an aircraft's verdict.
#include "verifier/airspace.h"
#include "verifier/rules/apps.h"

namespace dime::verifier {
namespace {

// Returns the state that an address has for one of its signers.
TrustState StateFor(const drip::Det& det, const Verdict& sender) {
  const auto signer = std::ranges::find(sender.other_signers, det, &SignerVerdict::det);
  return signer != sender.other_signers.end() ? signer->state : sender.state;
}

const AircraftRecord::Radio* FindRadio(const AircraftRecord* record, drip::Address address) {
  if (record == nullptr) return nullptr;
  const auto* radio = std::ranges::find(record->radios, address, &AircraftRecord::Radio::address);
  return radio != record->radios.end() ? radio : nullptr;
}

}  // namespace

void Airspace::ApplyProofs() {
  if (!aircraft_.has_proofs()) return;
  for (const PartitionUpdate::Proof& proof : aircraft_.TakeProofs()) {
    const auto sender = senders_.at(proof.address);
    ClaimLog::Dets& dets = sender->proofs;
    if (proof.holds) {
      dets.push_back(proof.det);
    } else {
      dets.erase(std::ranges::find(dets, proof.det));
    }
    ChoosePool(sender);
    if (shared_cache_ != nullptr) changed_proofs_.push_back(proof);
  }
}

void Airspace::CloseRadios(const Sender& sender, const Verdict& verdict) {
  for (const drip::Det& det : sender.proofs) {
    const Time newest = FindRadio(aircraft_.Find(det), sender.address)->newest;
    aircraft_.CloseRadio(det, sender.address, StateFor(det, verdict), verdict.last_seen,
                         sender.observation.HeardUntil(newest));
  }
  ApplyProofs();
}

void Airspace::EndAircraft(Time now) {
  while (const std::optional<drip::Det> det = aircraft_.NextToEnd(now)) {
    const AircraftRecord& record = *aircraft_.Find(*det);
    for (const AircraftRecord::Radio& radio : record.radios) {
      if (!radio.closed_as) NotifyChange(radio.address);
    }
    if (record.source && senders_.contains(record.source->address))
      NotifyChange(record.source->address);
    // Its newest position may be here, while it goes on signing in another partition. That one
    // tells of it only now and then.
    const Time elsewhere = shared_cache_ != nullptr ? shared_cache_->LastSignedBy(*det) : Time();
    if (const Time until = elsewhere + policy_.close_after + kRetellAfter;
        elsewhere > record.last_signed && until > now) {
      aircraft_.KeepUntil(*det, until);
      continue;
    }
    if (listener_.on_aircraft_end) listener_.on_aircraft_end(JudgeRecord(*det));
    aircraft_.Remove(*det);
    ApplyProofs();
  }
}

AircraftVerdict Airspace::JudgeRecord(const drip::Det& det) const {
  AircraftVerdict aircraft{det, policy_.pass_life};
  const AircraftRecord* record = aircraft_.Find(det);
  if (record == nullptr) return aircraft;
  aircraft.sightings = record->sightings;
  if (!record->source) return aircraft;
  const Path path = keys_.FindPathInTree(
      {record->source->identity, record->last_signed, {record->source->address.aircraft()}});
  aircraft.revoked = path.IsRevoked();
  if (!aircraft.revoked && (path.status != PathStatus::kGood || path.ends_in_authority))
    return aircraft;

  aircraft.trusted = path.IsTrusted();
  aircraft.peer = path.peer;
  aircraft.is_live = !record->has_ended;
  aircraft.authenticated_location = record->track.Latest();
  aircraft.signed_messages = record->signed_messages;
  aircraft.last_seen = record->last_seen;
  aircraft.heard_until = std::max(record->heard_until, record->last_signed);
  for (const AircraftRecord::Radio& radio : record->radios) {
    if (radio.closed_as) {
      aircraft.AddSender({radio.address, *radio.closed_as}, true);
      continue;
    }
    const Observation& observation = senders_.at(radio.address)->observation;
    const Verdict sender = observation.Judge(false);
    aircraft.AddSender({radio.address, StateFor(det, sender)}, false);
    aircraft.last_seen = std::max(aircraft.last_seen, sender.last_seen);
    aircraft.heard_until = std::max(aircraft.heard_until, observation.HeardUntil(radio.newest));
    // A Location holds no speed as high as an airliner's, which its sender has beside it.
    if (const auto& own = sender.authenticated_location;
        sender.adsb && sender.det == det && own &&
        own->time() == aircraft.authenticated_location->time())
      aircraft.authenticated_location->location.speed_mps = own->location.speed_mps;
  }
  return aircraft;
}

AircraftVerdict Airspace::JudgeAircraft(const drip::Det& det) const {
  // The index also has the aircraft's own addresses, and relays beyond those.
  constexpr size_t kEnough = 2 * kMaxImpostorsListed + 1;
  AircraftVerdict aircraft = JudgeRecord(det);
  for (const drip::Address address : AddressesOf(claims_, det, kEnough)) {
    if (aircraft.HasSender(address)) continue;
    const Verdict sender = senders_.at(address)->observation.Judge(false);
    if (std::ranges::count(sender.claimed_dets, det) > 0)
      aircraft.AddImpostor({address, sender.state});
  }
  if (policy_.hears_apps) WithholdBlame(aircraft);
  return aircraft;
}

void Airspace::RelateToAircraft(const Sender& sender, Verdict& verdict) const {
  verdict.impostor = !policy_.hears_apps && IsImpostor(verdict);
  if (!verdict.det_proven && std::ranges::count(sender.proofs, verdict.det) == 0)
    verdict.is_part_of_aircraft = false;
}

bool Airspace::IsImpostor(const Verdict& verdict) const {
  if (verdict.det_proven || !verdict.det) return false;
  const AircraftRecord* record = aircraft_.Find(*verdict.det);
  if (FindRadio(record, verdict.address) != nullptr) return false;
  return (record != nullptr && !record->track.empty()) ||
         (shared_cache_ != nullptr &&
          shared_cache_->IsProvedByAnother(*verdict.det, verdict.address, now_));
}

}  // namespace dime::verifier

#include "verifier/model/aircraft.h"

#include "verifier/rules/aircraft_state.h"

namespace dime::verifier {
namespace {

// Higher for the state that an observer would rather see first.
int Merit(TrustState state) {
  if (IsVerifiedOrTrusted(state)) return state == TrustState::kTrusted ? 4 : 3;
  if (state == TrustState::kUnverified) return 0;
  return IsBlamed(state) ? 2 : 1;
}

// Of two copies of one position, the same counts as in Point::IsBetterCopyThan.
bool IsNewer(const TimedLocation& a, const TimedLocation& b) {
  return std::tuple(a.time(), Apart(b.time(), b.received), b.received) >
         std::tuple(b.time(), Apart(a.time(), a.received), a.received);
}

}  // namespace

TrustState AircraftVerdict::state() const {
  if (!authenticated_location) return TrustState::kUnverifiable;
  return StateOfAircraft({.is_revoked = revoked,
                          .is_contradicted = std::ranges::any_of(sightings, Contradicts),
                          .is_trusted = trusted,
                          .position_time = authenticated_location->time(),
                          .heard_until = heard_until},
                         pass_life);
}

bool AircraftVerdict::HasSender(drip::Address address) const {
  return std::ranges::count(senders, address, &Radio::address) +
             std::ranges::count(closed_senders, address, &Radio::address) >
         0;
}

void AircraftVerdict::AddSender(const Radio& radio, bool is_closed) {
  std::vector<Radio>& radios = is_closed ? closed_senders : senders;
  std::erase_if(radios, [&](const Radio& other) { return other.address == radio.address; });
  const auto place = std::ranges::find_if(radios, [&](const Radio& other) {
    return std::pair(Merit(other.state), radio.address) <
           std::pair(Merit(radio.state), other.address);
  });
  radios.insert(place, radio);
}

void AircraftVerdict::AddImpostor(const Radio& radio) {
  more_impostors |= impostors.size() == kMaxImpostorsListed;
  if (impostors.size() < kMaxImpostorsListed) impostors.push_back(radio);
}

bool AircraftVerdict::Add(const AircraftVerdict& part) {
  for (const Radio& radio : part.senders) AddSender(radio, false);
  for (const Radio& radio : part.closed_senders) AddSender(radio, true);
  for (const Radio& radio : part.impostors) AddImpostor(radio);
  // Every partition is told of a sighting, and compares it with the positions that it has.
  for (const JudgedSighting& seen : part.sightings) {
    const auto known = std::ranges::find_if(sightings, [&](const JudgedSighting& other) {
      return other.time == seen.time && other.sighting == seen.sighting;
    });
    if (known == sightings.end()) {
      sightings.push_back(seen);
    } else if (seen.outcome > known->outcome) {
      *known = seen;
    }
  }
  const auto& location = part.authenticated_location;
  const bool has_moved =
      location && (!authenticated_location || IsNewer(*location, *authenticated_location));
  if (has_moved) authenticated_location = location;
  signed_messages.Add(part.signed_messages);
  last_seen = std::max(last_seen, part.last_seen);
  heard_until = std::max(heard_until, part.heard_until);
  more_impostors |= part.more_impostors;
  revoked |= part.revoked;
  trusted |= part.trusted;
  if (peer.empty()) peer = part.peer;
  is_live |= part.is_live;
  return has_moved;
}

}  // namespace dime::verifier

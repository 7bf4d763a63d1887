#pragma once

#include <map>
#include <set>
#include <vector>

#include "drip/recording.h"
#include "drip/records.h"
#include "simulator/flight.h"
#include "verifier/model/policy.h"
#include "verifier/model/trust.h"

namespace dime::test {

using Frames = std::vector<drip::Frame>;

// What DNS does during one flight.
struct DnsPlan {
  // A DET that has no record here is denied, as a neighbour's are.
  std::map<drip::Det, drip::BridRecord> records;
  std::set<drip::Det> revoked;
  Time revoked_from = kLatestTime;
  Time fails_from = kLatestTime;
  Time throttled_until;
};

// One seeded flight of an honest aircraft in random field conditions, in a world of strangers.
struct RandomFlight {
  static RandomFlight Draw(uint64_t seed);

  // Each of these is by time, and includes the one before.
  Frames WithWrongReceiver() const;
  Frames Attacked() const;

  uint64_t seed = 0;
  verifier::Trust trust;
  verifier::Policy policy;
  drip::Identity hda;
  bool is_airliner = false;
  std::vector<drip::Det> dets;  // Its session IDs.
  simulator::Flight route;
  // Every message that a registered key has signed or may have.
  std::set<drip::Message> messages;

  Frames honest;               // What the good receivers have heard of it after all loss.
  Frames from_wrong_receiver;  // The same, by one whose clock or place is wrong.
  Duration wrong_clock{};
  Frames attack;

  std::optional<DnsPlan> dns;
  std::vector<Time> reloads;  // When the anchors are loaded again.
  std::vector<drip::Fact> sightings;
  bool copies_come_late = false;

  std::set<drip::Address> distant;  // Relays that only a receiver 300 km away hears.
  bool attack_repeats_frames = false;
  // Loose pages or a flood under the aircraft's own address can spoil its messages.
  bool attack_jams = false;
  // The attack fills one of the verifier's bounds from then on, which the reference does not have.
  std::optional<Time> flood_from;
};

}  // namespace dime::test

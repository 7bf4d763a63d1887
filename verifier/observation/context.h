#pragma once

#include "verifier/aircraft_log.h"
#include "verifier/faulty_receivers.h"
#include "verifier/observation/link_log.h"
#include "verifier/observation/receiver_table.h"

namespace dime::verifier {

// What the observations of one airspace have in common.
struct AirspaceStores {
  KeyStore& keys;
  AircraftLog& aircraft;
  FaultyReceivers& faulty_receivers;
};

// The parts of an observation that its verdict is drawn from.
struct VerdictContext {
  const Policy& policy;
  const KeyStore& keys;
  const LinkLog& links;
  const ReceiverTable& receivers;
  Demand demand;
  // The airspace's time, or kLatestTime once no further frame will come.
  Time now;
};

// The parts of an observation that taking in evidence reads and changes.
struct EvidenceContext {
  const Policy& policy;
  KeyStore& keys;
  AircraftLog& aircraft;
  FaultyReceivers& faulty_receivers;
  const LinkLog& links;
  ReceiverTable& receivers;
  Findings& findings;
  std::vector<JudgedSighting>& sightings;
  drip::Address address;

  Demand demand() const { return {address.aircraft()}; }
  VerdictContext AsOf(Time now) const { return {policy, keys, links, receivers, demand(), now}; }
};

}  // namespace dime::verifier

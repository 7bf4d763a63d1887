#pragma once

#include <map>
#include <vector>

#include "drip/recording.h"
#include "verifier/keys/det_resolver.h"
#include "verifier/model/policy.h"
#include "verifier/model/trust.h"
#include "verifier/model/verdict.h"

// The reference judge keeps everything, has no bounds, and applies verifier/rules/ once at the end.
// The engine is its fast, bounded form, and must agree with it on any traffic below those bounds.
//
// It shares with the engine only the rules, the decoders, and the joining of pages and fragments.
namespace dime::test::reference {

struct Traffic {
  verifier::Trust trust;
  verifier::Policy policy;
  std::vector<drip::Frame> frames;  // In the order of arrival.
  std::vector<verifier::DnsAnswer> answers;
  // DNS is in use, but our own rate limit has refused every look-up.
  bool awaits_dns = false;
  std::vector<drip::Fact> aircraft_sightings;
  std::vector<drip::Endorsement> supplied;
};

// What an observer acts on.
struct Shown {
  verifier::TrustState state = verifier::TrustState::kNone;
  std::optional<Time> position_time;
  bool operator==(const Shown&) const = default;
};

struct Verdicts {
  std::map<drip::Address, Shown> senders;  // The last observation of each address.
  std::map<drip::Det, Shown> aircraft;
};

Verdicts Judge(const Traffic& traffic);

}  // namespace dime::test::reference

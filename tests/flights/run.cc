#include "tests/flights/run.h"

#include "drip/hierarchy.h"
#include "tests/flights/open_world.h"

namespace dime::test {
namespace {

using Outcome = verifier::DnsAnswer::Outcome;

// Each answer can lead to a further look-up, and under a flood that never ends.
constexpr int kDnsRounds = 4;

// Repeats from one process to the next, unlike std::hash.
uint64_t NumberOf(std::string_view name) {
  uint64_t number = 0;
  for (const char letter : name) number = number * 131 + letter;
  return number;
}

Time ArrivalOf(const drip::Frame& frame, uint64_t seed) {
  const uint64_t habit = (NumberOf(frame.receiver) + seed) * 0x9E3779B97F4A7C15 >> 32;
  const Duration amount = 1ms * (habit / 4 % 9000);
  switch (habit % 4) {
    case 0:
      return frame.time;
    case 1:
      return frame.time + amount;
    // It stalls, and then delivers all that it has.
    case 2:
      return frame.time + amount - frame.time.time_since_epoch() % (amount + 1ms);
    // It delivers each stretch of two seconds backwards, if its frames need no order.
    default:
      return drip::TypeOf(frame.data[0]) != drip::MessageType::kPack
                 ? frame.time
                 : frame.time + 2 * (2s - frame.time.time_since_epoch() % 2s);
  }
}

verifier::DnsAnswer AnswerOf(const DnsPlan& dns, const drip::Det& det, Time now) {
  if (now < dns.throttled_until)
    return {.det = det, .outcome = Outcome::kThrottled, .checked = now, .expires = now + 1s};
  verifier::DnsAnswer answer{.det = det, .checked = now, .expires = now + 10s};
  if (now >= dns.fails_from) return answer;
  answer.secure = true;
  const auto record = dns.records.find(det);
  if (record != dns.records.end() && !(dns.revoked.contains(det) && now >= dns.revoked_from)) {
    answer.outcome = Outcome::kFound;
    answer.brid = record->second;
    return answer;
  }
  answer.outcome = Outcome::kAbsent;
  answer.zone_digits = drip::ZonePrefixDigits(drip::TierOf(det.hierarchy()));
  answer.current_until = now;
  return answer;
}

}  // namespace

Run::Run(const RandomFlight& flight, Frames frames, bool come_late)
    : flight_(flight),
      airspace_(flight.policy,
                flight.dns ? verifier::DnsUse::kKeepCurrent : verifier::DnsUse::kNever, {}) {
  airspace_.SetTrust(flight.trust);
  arrivals_.reserve(frames.size());
  for (drip::Frame& frame : frames)
    arrivals_.push_back({come_late ? ArrivalOf(frame, flight.seed) : frame.time, std::move(frame)});
  if (come_late) std::ranges::stable_sort(arrivals_, {}, &Arrival::time);
}

bool Run::AnswerDns(Time now) {
  const std::vector<verifier::DnsRequest> requests = airspace_.keys().TakeDnsRequests();
  for (const verifier::DnsRequest& request : requests)
    airspace_.keys().Apply(answers_.emplace_back(AnswerOf(*flight_.dns, request.det, now)));
  return !requests.empty();
}

void Run::HearUntil(Time time) {
  for (; next_ < arrivals_.size() && arrivals_[next_].time < time; ++next_) {
    airspace_.AdvanceTo(arrivals_[next_].time);
    airspace_.Hear(arrivals_[next_].frame).IgnoreError();
  }
  airspace_.AdvanceTo(now_ = time);
  for (int round = 0; round < kDnsRounds && AnswerDns(time); ++round) airspace_.AdvanceTo(time);
  // One reload has a further anchor, so that the tree grows anew. The next drops that again.
  for (; next_reload_ < flight_.reloads.size() && flight_.reloads[next_reload_] <= time;
       ++next_reload_) {
    verifier::Trust trust = flight_.trust;
    simulator::Random random(flight_.seed);
    if (next_reload_ == 0) trust.anchors.push_back({simulator::NewRoot({1, 1}, random).identity});
    airspace_.SetTrust(trust);
  }
}

void Run::Finish() {
  airspace_.FinishAll();
  for (int round = 0; round < kDnsRounds && AnswerDns(now_); ++round) airspace_.FinishAll();
  for (const drip::Fact& fact : flight_.sightings)
    airspace_.AddSighting(fact.time, std::get<drip::Sighting>(fact.what)).IgnoreError();
}

std::vector<verifier::Verdict> Run::Senders() const {
  std::vector<verifier::Verdict> senders;
  for (auto address = airspace_.NextAddress({}); address; address = airspace_.NextAddress(address))
    senders.push_back(*airspace_.Judge(*address, false, false));
  return senders;
}

reference::Verdicts Run::Verdicts() const {
  const auto time_of = [](const std::optional<verifier::TimedLocation>& position) {
    return position ? std::optional(position->time()) : std::nullopt;
  };
  reference::Verdicts verdicts;
  for (const verifier::Verdict& sender : Senders())
    verdicts.senders[sender.address] = {sender.state, time_of(sender.authenticated_location)};
  for (auto det = airspace_.NextAircraft({}); det; det = airspace_.NextAircraft(det)) {
    const verifier::AircraftVerdict aircraft = airspace_.JudgeAircraft(*det);
    if (aircraft.is_listed())
      verdicts.aircraft[*det] = {aircraft.state(), time_of(aircraft.authenticated_location)};
  }
  return verdicts;
}

reference::Traffic Run::Traffic() const {
  reference::Traffic traffic{flight_.trust,
                             flight_.policy,
                             {},
                             answers_,
                             flight_.dns && flight_.dns->throttled_until == kLatestTime,
                             flight_.sightings};
  for (const Arrival& arrival : arrivals_) traffic.frames.push_back(arrival.frame);
  return traffic;
}

}  // namespace dime::test

#include "verifier/aircraft_log.h"

#include "verifier/rules/aircraft_state.h"
#include "verifier/rules/sighting.h"

namespace dime::verifier {
namespace {

// A live relay can prove one DET under any number of addresses.
constexpr size_t kMaxRadios = 16;

}  // namespace

AircraftRecord* AircraftLog::Open(const drip::Det& det, Time time) {
  if (const auto known = records_.find(det); known != records_.end()) return &known->second;
  if (is_full()) return nullptr;
  due_.insert({time + policy_.close_after, det});
  return &records_[det];
}

void AircraftLog::Add(const AircraftRecord::Source& source, const Judgement& judgement,
                      const LatestMessages& fields) {
  const drip::Det& det = source.identity.det;
  AircraftRecord* record = Open(det, judgement.signed_at);
  if (record == nullptr) return;
  if (judgement.signed_at > record->last_signed) {
    record->source = source;
    record->last_signed = judgement.signed_at;
    record->has_ended = false;
  }
  record->signed_messages.Add(fields);
  for (const Point& point : judgement.passed) {
    if (record->track.empty()) with_position_.insert(det);
    AddRadio(det, *record, source.address, point.time());
    record->track.Add(point, policy_.track_points);
    for (JudgedSighting& sighting : record->sightings)
      CompareWithSighting(point, sighting, PolicyFor(*record));
  }
}

// The address that brings the newest position always gets in, so relays cannot keep the aircraft's
// own address out.
void AircraftLog::AddRadio(const drip::Det& det, AircraftRecord& record, drip::Address address,
                           Time time) {
  using Radio = AircraftRecord::Radio;
  auto& radios = record.radios;
  Radio* radio = std::ranges::find(radios, address, &Radio::address);
  if (radio != radios.end()) {
    radio->newest = std::max(radio->newest, time);
    if (std::exchange(radio->closed_as, std::nullopt)) proofs_.push_back({det, address, true});
    return;
  }
  if (radios.size() == kMaxRadios) {
    const Radio* least = std::ranges::min_element(
        radios, {}, [](const Radio& one) { return std::pair(!one.closed_as, one.newest); });
    if (!least->closed_as && time <= record.track.points().back().time()) return;
    if (!least->closed_as) proofs_.push_back({det, least->address, false});
    radios.erase(least);
  }
  radios.push_back({address, std::nullopt, time});
  proofs_.push_back({det, address, true});
}

bool AircraftLog::AddSighting(Time time, const drip::Sighting& sighting) {
  AircraftRecord* record = Open(*sighting.aircraft, time);
  if (record == nullptr) return false;
  JudgedSighting& judged = KeepSighting(time, sighting, record->sightings);
  for (const Point& point : record->track.points())
    CompareWithSighting(point, judged, PolicyFor(*record));
  return true;
}

void AircraftLog::CloseRadio(const drip::Det& det, drip::Address address, TrustState state,
                             Time last_seen, Time heard_until) {
  AircraftRecord& record = records_.at(det);
  std::ranges::find(record.radios, address, &AircraftRecord::Radio::address)->closed_as = state;
  record.last_seen = std::max(record.last_seen, last_seen);
  record.heard_until = std::max(record.heard_until, heard_until);
  proofs_.push_back({det, address, false});
}

std::optional<drip::Det> AircraftLog::NextToEnd(Time now) {
  while (!due_.empty() && due_.begin()->first <= now) {
    const drip::Det det = due_.begin()->second;
    due_.erase(due_.begin());
    AircraftRecord& record = records_.at(det);
    record.has_ended = HasEnded(record.last_signed, now, policy_.close_after);
    if (record.has_ended) return det;
    due_.insert({record.last_signed + policy_.close_after, det});
  }
  return std::nullopt;
}

void AircraftLog::Remove(const drip::Det& det) {
  for (const AircraftRecord::Radio& radio : records_.at(det).radios) {
    if (!radio.closed_as) proofs_.push_back({det, radio.address, false});
  }
  records_.erase(det);
  with_position_.erase(det);
}

const AircraftRecord* AircraftLog::Find(const drip::Det& det) const {
  const auto known = records_.find(det);
  return known != records_.end() ? &known->second : nullptr;
}

std::optional<drip::Det> AircraftLog::NextWithPosition(std::optional<drip::Det> after) const {
  const auto next = after ? with_position_.upper_bound(*after) : with_position_.begin();
  return next != with_position_.end() ? std::optional(*next) : std::nullopt;
}

}  // namespace dime::verifier

#include "verifier/recording_verifier.h"

#include "verifier/keys/facts.h"

namespace dime::verifier {
namespace {

// Recorded time stands still this often, so that evidence does not age out while DNS answers.
constexpr Duration kLookupInterval = 30s;
// Frames are heard in batches, which is faster, unless someone must be told of closings in order.
constexpr Duration kBatchSpan = 10ms;
constexpr size_t kMaxHeldFrames = 1000;
constexpr size_t kWholeTrack = 86'400;

Policy PolicyFor(Policy policy, const RecordingVerifier::Options& options) {
  if (options.with_tracks) policy.track_points = std::max(policy.track_points, kWholeTrack);
  return policy;
}

}  // namespace

RecordingVerifier::RecordingVerifier(const Setup& setup, Options options)
    : policy_(PolicyFor(setup.policy, options)),
      options_(std::move(options)),
      lookups_(setup.resolver, options_.bounds_dns_wait),
      airspace_(policy_, lookups_.use(),
                {.on_close =
                     [this](Verdict verdict, const Observation& observation) {
                       Keep(std::move(verdict), observation);
                     },
                 .on_aircraft_end =
                     [this](const AircraftVerdict& part) {
                       AircraftVerdict& whole =
                           aircraft_
                               .try_emplace(part.det, AircraftVerdict{part.det, part.pass_life})
                               .first->second;
                       // As in a live verifier, a sighting ends with the flight that it is of.
                       if (part.authenticated_location) whole.sightings.clear();
                       whole.Add(part);
                     }}) {
  airspace_.SetTrust(setup.trust);
  airspace_.SetBundles(setup.bundles);
}

void RecordingVerifier::Keep(Verdict verdict, const Observation& observation) {
  if (options_.with_tracks) observation.AddTracks(verdict);
  if (options_.on_close) options_.on_close(verdict, observation.Facts());
  const auto [entry, is_new] = latest_.try_emplace(verdict.address);
  if (!is_new) result_.earlier.push_back(std::move(entry->second));
  entry->second = std::move(verdict);
}

absl::Status RecordingVerifier::Add(const drip::Record& record) {
  const auto* frame = std::get_if<drip::Frame>(&record);
  if (frame == nullptr) {
    HearHeld();
    return Apply(std::get<drip::Fact>(record));
  }
  DIME_RETURN_IF_ERROR(drip::CheckFrameData(*frame));
  if (!held_.empty() && Apart(frame->time, held_.front().time) >= kBatchSpan) HearHeld();
  held_.push_back(*frame);
  if (held_.size() == kMaxHeldFrames || options_.on_close) HearHeld();
  return absl::OkStatus();
}

size_t RecordingVerifier::CountObservations() const {
  const Airspace::Counts open = airspace_.counts();
  return open.proven_senders + open.unproven_senders + latest_.size() + result_.earlier.size();
}

void RecordingVerifier::HearHeld() {
  if (held_.empty()) return;
  const Time time = held_.front().time;
  if (!last_lookups_ || time - *last_lookups_ > kLookupInterval) {
    FinishLookups();
    last_lookups_ = time;
  }
  // A sighting comes in after the frames that it bears on, so that its sender is known by then.
  if (!sightings_.empty() && sightings_.front().time <= time - policy_.sighting_reach)
    FinishLookups();
  ApplySightingsUntil(time - policy_.sighting_reach);
  airspace_.AdvanceTo(time);
  airspace_.Hear(held_);
  held_.clear();
}

absl::Status RecordingVerifier::Apply(const drip::Fact& fact) {
  if (std::holds_alternative<drip::Sighting>(fact.what)) {
    sightings_.push_back(fact);
    return absl::OkStatus();
  }
  return SupplyFact(fact, policy_.dialects, airspace_.keys());
}

void RecordingVerifier::ApplySightingsUntil(Time time) {
  for (; !sightings_.empty() && sightings_.front().time <= time; sightings_.pop_front()) {
    const drip::Fact& fact = sightings_.front();
    if (!airspace_.AddSighting(fact.time, std::get<drip::Sighting>(fact.what)).ok()) {
      ++result_.unused_sightings;
    }
  }
}

void RecordingVerifier::FinishLookups() {
  if (lookups_.use() == DnsUse::kNever) return;
  do {
    airspace_.SettleAll();
  } while (lookups_.Serve(airspace_.keys()));
  airspace_.SettleAll();
}

void RecordingVerifier::ListAircraft() {
  std::erase_if(aircraft_, [](const auto& entry) { return !entry.second.authenticated_location; });
  for (Verdict& sender : result_.senders) {
    sender.impostor = false;
    for (const drip::Det& det : sender.claimed_dets) {
      const auto aircraft = aircraft_.find(det);
      if (aircraft == aircraft_.end() || aircraft->second.HasSender(sender.address)) continue;
      aircraft->second.AddImpostor({sender.address, sender.state});
      sender.impostor |= !sender.det_proven && sender.det == det;
    }
  }
  for (auto& entry : aircraft_) result_.aircraft.push_back(std::move(entry.second));
}

RecordingVerdicts RecordingVerifier::Finish() && {
  HearHeld();
  airspace_.FinishAll();
  FinishLookups();
  ApplySightingsUntil(kLatestTime);
  airspace_.CloseAll();
  result_.senders.reserve(latest_.size());
  for (auto& entry : latest_) result_.senders.push_back(std::move(entry.second));
  ListAircraft();
  return std::move(result_);
}

}  // namespace dime::verifier

#include "services/verifier/partitions/zone_claims.h"

#include "wire/wire.h"

namespace dime::services {
namespace {

// Anyone can fill both tables. That many senders in a zone raise an alert of a flood in any case.
constexpr size_t kMaxFollowed = 50'000;
// This keeps an answer within what NATS takes.
constexpr size_t kMaxClaims = 4000;
// After a takeover, a partition hears its last minutes again.
constexpr Duration kOldestClaim = 15s;

}  // namespace

void ZoneClaims::Note(const site::Site& site, std::span<const drip::Frame> frames, Time now) {
  const MutexLock lock(mutex_);
  if (Apart(now, pruned_) >= kOldestClaim) {
    pruned_ = now;
    absl::erase_if(last_,
                   [&](const auto& one) { return now - one.second.time > site::kLongestSilence; });
    absl::erase_if(claims_, [&](const auto& one) { return now - one.second.time > kOldestClaim; });
  }
  for (const drip::Frame& frame : frames) {
    if (frame.address.aircraft()) continue;
    for (const drip::Message& message :
         drip::ViewPayload(frame.data).value_or(drip::PayloadView()).messages) {
      if (drip::TypeOf(message) == drip::MessageType::kLocation)
        NotePosition(site, frame, drip::DecodeLocation(message));
    }
  }
}

void ZoneClaims::NotePosition(const site::Site& site, const drip::Frame& frame,
                              const drip::Location& location) {
  if (!location.position) return;
  const Last here{{*location.position, location.height_m, location.geodetic_altitude_m},
                  frame.time};
  Last before = here;
  if (const auto known = last_.find(frame.address); known != last_.end()) {
    // Another receiver's copy of an earlier position may come late, and makes no line back to
    // there.
    if (here.time >= known->second.time) before = std::exchange(known->second, here);
  } else if (last_.size() < kMaxFollowed) {
    last_.emplace(frame.address, here);
  }
  const bool has_flown = site::IsFlyable(before.fix, here.fix, here.time - before.time);
  const auto touched = site.ZonesTouching(has_flown ? before.fix : here.fix, here.fix, frame.time);
  if (touched.empty() || claims_.size() >= kMaxClaims) return;
  for (const v1::GeoZone* zone : touched) claims_.try_emplace({frame.address, zone->name()}, here);
  // A position inside says more than one that only ends a line, which may be another sender's.
  for (const v1::GeoZone* zone : site.ZonesTouching(here.fix, here.fix, frame.time))
    claims_[{frame.address, zone->name()}] = here;
}

void ZoneClaims::Take(Time now, cluster::v1::Answer& out) {
  const MutexLock lock(mutex_);
  for (const auto& [key, heard] : std::exchange(claims_, {})) {
    if (now - heard.time > kOldestClaim) continue;
    cluster::v1::Answer::ZoneClaim& claim = *out.add_zone_claims();
    claim.set_address(key.first.ToString());
    claim.set_zone(key.second);
    v1::Movement& movement = *claim.mutable_movement();
    *movement.mutable_time() = wire::ToProto(heard.time);
    movement.set_latitude(heard.fix.position.latitude);
    movement.set_longitude(heard.fix.position.longitude);
    if (heard.fix.height_m) movement.set_height_m(*heard.fix.height_m);
    if (heard.fix.altitude_m) movement.set_altitude_m(*heard.fix.altitude_m);
  }
}

}  // namespace dime::services

#include "site/alerter.h"

#include "site/summaries.h"
#include "wire/targets.h"

namespace dime::site {
namespace {

using Step = AlertEvent::Step;

// A sender's name and its position come in different messages, so a new one gets this long for
// both.
constexpr Duration kIntroduction = 5s;
// A target that skirts an edge would otherwise enter and leave again and again.
constexpr Duration kTimeToLeave = 10s;
constexpr Duration kLongestSilence = 1min;
constexpr Duration kTimeToRecover = 30s;
constexpr Duration kCountInterval = 5s;
constexpr char kFloodCondition[] = "flood";
constexpr char kSuspicion[] = "suspicion";
constexpr int32_t kOnGround = 1;

bool IsBlamed(v1::TrustState state) { return verifier::IsBlamed(wire::KnownState(state)); }

std::optional<Fix> FixOf(const v1::Movement& movement) {
  if (!movement.has_latitude()) return std::nullopt;
  Fix fix{{movement.latitude(), movement.longitude()}};
  if (movement.has_height_m()) fix.height_m = movement.height_m();
  if (movement.has_altitude_m()) fix.altitude_m = movement.altitude_m();
  return fix;
}

// Two positions that nothing could fly between have no track between them.
bool IsFlyable(const Fix& from, const Fix& to, Duration time) {
  constexpr double kFastest = 300;
  return time <= kLongestSilence && drip::MetresBetween(from.position, to.position) <=
                                        kFastest * InSeconds(time + kIntroduction);
}

void Describe(const v1::Target& target, bool is_silent, v1::Alert& alert) {
  *alert.mutable_target() = target;
  alert.mutable_target()->mutable_movement()->clear_number();
  alert.set_position_signed(target.det_proven());
  alert.set_summary(SummaryOfTarget(alert, is_silent));
}

v1::Alert NewAlert(v1::AlertKind kind, Time time) {
  v1::Alert alert;
  alert.set_kind(kind);
  *alert.mutable_time() = wire::ToProto(time);
  return alert;
}

std::string ConditionOfReceiver(const std::string& name) { return "receiver " + name; }

}  // namespace

// A refusal empties it too, so that a flood gets no steady few.
bool Alerter::Allowance::Take(Time now, double burst, Duration refill) {
  const Duration waited = std::max(now - std::exchange(time, now), Duration());
  tokens = tokens < 0 ? burst : std::min(burst, tokens + InSeconds(waited) / InSeconds(refill));
  return std::exchange(tokens, std::max(tokens - 1, 0.0)) >= 1;
}

Alerter::Alerter(std::shared_ptr<const Site> site, std::span<const AlertEvent> open, Time now)
    : site_(std::move(site)), started_(now) {
  for (const auto& [step, key, alert] : open) {
    if (alert.kind() == v1::ALERT_KIND_FLOOD) flood_ = {alert, now, now};
    if (alert.kind() == v1::ALERT_KIND_RECEIVER)
      troubled_receivers_[alert.receiver()] = {now, true};
    if (!alert.has_target()) continue;
    Track& track = tracks_[alert.target().name()];
    track.first_seen = track.last_seen = now;
    // It counts as removed until it is seen, so that its aircraft may take it over.
    track.is_removed = true;
    track.target = std::make_unique<v1::Target>(alert.target());
    track.conditions[alert.zone().empty() ? kSuspicion : alert.zone()] = {
        key, alert, now, true, Condition::Stage::kRaised};
  }
}

// An address that proves its DET becomes an aircraft, and stays in the zones that it was in.
void Alerter::TakeOverAddresses(const v1::Target& aircraft, Track& track) {
  for (const v1::Aircraft::Radio& radio : aircraft.senders()) {
    const auto address = tracks_.find("senders/" + BareId(radio.address()));
    if (address == tracks_.end() || !address->second.is_removed) continue;
    auto& conditions = address->second.conditions;
    for (auto& [zone, visit] : std::exchange(conditions, {})) {
      const auto own = track.conditions.find(zone);
      const bool is_held = visit.stage == Condition::Stage::kHeld;
      if (zone == kSuspicion ||
          (own != track.conditions.end() && own->second.stage != Condition::Stage::kHeld)) {
        // What has been raised ends with the address.
        if (!is_held) conditions[zone] = std::move(visit);
      } else if (!is_held || !IsWelcome(aircraft, zone)) {
        track.conditions[zone] = std::move(visit);
      }
    }
  }
}

std::vector<const v1::GeoZone*> Alerter::ZonesHearing(const v1::Target& target, Time now) const {
  std::vector<const v1::GeoZone*> zones;
  for (const std::string& name : target.receivers()) {
    const auto place = receiver_places_.find(name);
    const auto found = site_->ZonesOfReceiver(
        name, place != receiver_places_.end() ? std::optional(place->second) : std::nullopt, now);
    zones.insert(zones.end(), found.begin(), found.end());
  }
  return zones;
}

std::optional<v1::AlertKind> Alerter::SuspicionOf(const v1::Target& target) const {
  if (target.det_proven()) {
    // Only a revocation makes an aircraft Unverified.
    const bool flies_revoked =
        target.state() == v1::TRUST_STATE_UNVERIFIED && target.status() != kOnGround;
    return flies_revoked ? std::optional(v1::ALERT_KIND_REVOKED) : std::nullopt;
  }
  if (site_->FindKnown(target.det()) != nullptr) return v1::ALERT_KIND_IMPOSTOR;
  return target.impostor() || IsBlamed(target.state()) ? std::optional(v1::ALERT_KIND_FORGER)
                                                       : std::nullopt;
}

bool Alerter::IsWelcome(const v1::Target& target, const std::string& zone) const {
  return target.det_proven() && verifier::IsVerifiedOrTrusted(wire::KnownState(target.state())) &&
         site_->MayFlyIn(target.det(), zone);
}

void Alerter::Meet(Track& track, const std::string& subject, v1::AlertKind kind,
                   const v1::GeoZone* zone, const v1::Target& target, Time now) {
  const auto [entry, is_new] = track.conditions.try_emplace(subject);
  Condition& condition = entry->second;
  condition.last_held = now;
  if (is_new) {
    condition.key = Cat(subject, " ", target.name());
    condition.alert = NewAlert(kind, now);
    *condition.alert.mutable_target()->mutable_movement() = target.movement();
  }
  if (condition.stage != Condition::Stage::kHeld) return;
  condition.alert.set_kind(kind);
  if (zone == nullptr) return;
  condition.alert.set_zone(zone->name());
  condition.alert.set_zone_title(zone->title());
}

void Alerter::Update(const v1::Target& target, Time now) {
  const Time seen = std::min(wire::TimeOf(target.movement().time()), now);
  // Nothing counts on the word of apps (rule 15.1).
  if (target.only_apps() || now - seen >= kLongestSilence) return;
  const auto [entry, is_new] = tracks_.try_emplace(target.name());
  Track& track = entry->second;
  if (is_new) track.first_seen = now;
  track.is_removed = false;
  if (target.det_proven()) TakeOverAddresses(target, track);

  const std::optional<Fix> fix = FixOf(target.movement());
  const std::optional<Fix> before = std::exchange(track.fix, fix);
  const Duration gap = Apart(seen, std::exchange(track.last_seen, seen));
  const bool has_flown = fix && before && IsFlyable(*before, *fix, gap);
  const auto touched =
      fix ? site_->ZonesTouching(has_flown ? *before : *fix, *fix, now) : ZonesHearing(target, now);
  const auto inside =
      has_flown && !touched.empty() ? site_->ZonesTouching(*fix, *fix, now) : touched;
  for (auto& [subject, condition] : track.conditions) condition.holds = false;
  std::erase_if(track.conditions, [&](const auto& one) {
    const Condition& condition = one.second;
    // It was only heard there, and has now said where it is.
    return fix && condition.stage == Condition::Stage::kHeld && !condition.alert.zone().empty() &&
           !condition.alert.target().movement().has_latitude();
  });
  for (const v1::GeoZone* zone : touched) {
    if (IsWelcome(target, zone->name()) && !track.conditions.contains(zone->name())) continue;
    Meet(track, zone->name(), v1::ALERT_KIND_ENTRY, zone, target, now);
    track.conditions[zone->name()].holds = std::ranges::count(inside, zone) > 0;
  }
  if (const std::optional<v1::AlertKind> kind = SuspicionOf(target)) {
    Meet(track, kSuspicion, *kind, nullptr, target, now);
    track.conditions[kSuspicion].holds = true;
  }
  track.target = track.conditions.empty() ? nullptr : std::make_unique<v1::Target>(target);
}

void Alerter::Remove(const std::string& name) {
  if (const auto track = tracks_.find(name); track != tracks_.end())
    track->second.is_removed = true;
}

// An alert is held back, but never dropped, while its target may be a known aircraft that takes
// off.
Time Alerter::DueTimeOf(const Track& track, const Condition& condition) const {
  const v1::Target& target = *track.target;
  if (target.det_proven() || IsBlamed(target.state())) return kEarliestTime;
  const std::string& zone = condition.alert.zone();
  // It may also be a further radio of an aircraft, which has yet to sign.
  if (zone.empty()) return wire::TimeOf(condition.alert.time()) + kGrace;
  const bool is_signing = target.det().empty() && target.state() != v1::TRUST_STATE_NONE;
  if (site_->MayFlyIn(target.det(), zone) || (is_signing && site_->AnyMayFlyIn(zone)))
    return track.first_seen + kGrace;
  const bool may_say_more = !track.fix || (target.det().empty() && site_->AnyMayFlyIn(zone));
  return may_say_more ? track.first_seen + kIntroduction : kEarliestTime;
}

bool Alerter::Advance(const Track& track, Condition& condition, Time now) {
  const v1::Target& target = *track.target;
  const bool is_visit = !condition.alert.zone().empty();
  if (condition.stage == Condition::Stage::kHeld) {
    if (is_visit ? IsWelcome(target, condition.alert.zone()) : !condition.holds) return true;
    if (now < DueTimeOf(track, condition)) return false;
    // An entry shows where the target entered, with the name and the state that it has now.
    v1::Target then = target;
    if (is_visit) *then.mutable_movement() = condition.alert.target().movement();
    Describe(then, false, condition.alert);
    if (is_visit && target.det_proven() && !condition.key.ends_with(target.name())) {
      condition.alert.set_position_signed(false);
      condition.alert.set_summary(SummaryOfTarget(condition.alert, false));
    }
    condition.stage = Raise(condition.key, condition.alert, now) ? Condition::Stage::kRaised
                                                                 : Condition::Stage::kFolded;
  }
  const bool is_silent = now - track.last_seen >= kLongestSilence;
  const bool has_left =
      !condition.holds && now - condition.last_held >= (is_visit ? kTimeToLeave : kLongestSilence);
  if (!is_silent && !has_left) return false;
  if (condition.stage == Condition::Stage::kFolded) return true;
  v1::Alert exit;
  // A zone that has been deleted has no exit.
  if (is_visit && site_->FindZone(condition.alert.zone()) != nullptr) {
    exit = NewAlert(v1::ALERT_KIND_EXIT, condition.last_held);
    exit.set_zone(condition.alert.zone());
    exit.set_zone_title(condition.alert.zone_title());
    Describe(target, !has_left, exit);
  }
  events_.push_back({Step::kCloses, condition.key, std::move(exit)});
  return true;
}

// Made-up drones use up only the allowance of their own kind and zone. So they fold no alert about
// a proven aircraft, a receiver or a zone that they stay out of.
bool Alerter::Raise(const std::string& key, const v1::Alert& alert, Time now) {
  const bool is_made_up_cheaply = alert.has_target() && !alert.target().det_proven();
  const std::string group = Cat(alert.kind(), is_made_up_cheaply ? " claimed" : "");
  const bool is_allowed =
      (!is_made_up_cheaply || allowances_[Cat(group, " in ", alert.zone())].Take(now, 10, 10s)) &&
      allowances_[group].Take(now, 200, 200ms);
  if (is_allowed) {
    events_.push_back({Step::kOpens, key, alert});
    return true;
  }
  if (!flood_) {
    flood_ = {NewAlert(v1::ALERT_KIND_FLOOD, now), now, now};
    flood_->alert.set_summary(
        "Too many alerts are due at once, so this one stands for the rest. Someone may be making "
        "up drones, and a real one may be among them.");
    flood_->alert.set_zone(alert.zone());
    flood_->alert.set_zone_title(alert.zone_title());
    flood_->alert.set_folded_count(1);
    events_.push_back({Step::kOpens, kFloodCondition, flood_->alert});
    return false;
  }
  flood_->last_folded = now;
  flood_->alert.set_folded_count(flood_->alert.folded_count() + 1);
  return false;
}

void Alerter::AdvanceFlood(Time now) {
  if (!flood_) return;
  if (flood_->last_folded >= flood_->last_counted && now - flood_->last_counted >= kCountInterval) {
    flood_->last_counted = now;
    events_.push_back({Step::kCounts, kFloodCondition, flood_->alert});
  }
  if (now - flood_->last_folded < kLongestSilence) return;
  events_.push_back({Step::kCloses, kFloodCondition});
  flood_.reset();
}

void Alerter::NoteReceiver(const std::string& name, v1::ReceiverHealth health, Time now) {
  const bool is_healthy = health == v1::RECEIVER_HEALTH_OK;
  const auto trouble = troubled_receivers_.find(name);
  if (is_healthy == (trouble == troubled_receivers_.end())) {
    if (!is_healthy) trouble->second.last_seen = now;
    return;
  }
  v1::Alert alert =
      NewAlert(is_healthy ? v1::ALERT_KIND_RECEIVER_BACK : v1::ALERT_KIND_RECEIVER, now);
  alert.set_receiver(name);
  alert.set_summary(SummaryOfReceiver(name, health));
  if (!is_healthy) {
    troubled_receivers_[name] = {now, Raise(ConditionOfReceiver(name), alert, now)};
  } else if (now - trouble->second.last_seen >= kTimeToRecover) {
    if (trouble->second.is_raised)
      events_.push_back({Step::kCloses, ConditionOfReceiver(name), alert});
    troubled_receivers_.erase(trouble);
  }
}

void Alerter::UpdateReceivers(std::span<const v1::Receiver> receivers, Time now) {
  // After a start, the receivers need a while to connect.
  const bool has_settled = now - started_ >= kTimeToRecover;
  std::set<std::string> listed;
  receiver_places_.clear();
  for (const v1::Receiver& receiver : receivers) {
    listed.insert(receiver.receiver());
    if (receiver.has_position())
      receiver_places_[receiver.receiver()] = {receiver.position().latitude(),
                                               receiver.position().longitude()};
    if (has_settled || receiver.health() != v1::RECEIVER_HEALTH_SILENT)
      NoteReceiver(receiver.receiver(), receiver.health(), now);
  }
  if (!has_settled) return;
  for (const auto& [name, zones] : site_->zones_by_receiver()) {
    if (!listed.contains(name)) NoteReceiver(name, v1::RECEIVER_HEALTH_SILENT, now);
  }
  NoteReceiver("", listed.empty() ? v1::RECEIVER_HEALTH_SILENT : v1::RECEIVER_HEALTH_OK, now);
}

std::vector<AlertEvent> Alerter::AdvanceTo(Time now) {
  for (auto next = tracks_.begin(); next != tracks_.end();) {
    const auto entry = next++;
    Track& track = entry->second;
    for (auto condition = track.conditions.begin(); condition != track.conditions.end();)
      condition = Advance(track, condition->second, now) ? track.conditions.erase(condition)
                                                         : std::next(condition);
    if (track.conditions.empty() && now - track.last_seen >= kLongestSilence) tracks_.erase(entry);
  }
  AdvanceFlood(now);
  return std::exchange(events_, {});
}

}  // namespace dime::site

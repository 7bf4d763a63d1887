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
// An aircraft signs its positions some seconds after it has claimed them.
constexpr Duration kTimeToSign = 10s;
constexpr Duration kTimeToRecover = 30s;
constexpr Duration kCountInterval = 5s;
constexpr char kFloodCondition[] = "flood";
constexpr int32_t kOnGround = 1;

bool IsBlamed(v1::TrustState state) { return verifier::IsBlamed(wire::KnownState(state)); }

std::optional<Fix> FixOf(const v1::Movement& movement) {
  if (!movement.has_latitude()) return std::nullopt;
  Fix fix{{movement.latitude(), movement.longitude()}};
  if (movement.has_height_m()) fix.height_m = movement.height_m();
  if (movement.has_altitude_m()) fix.altitude_m = movement.altitude_m();
  return fix;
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

std::string ConditionSubjectOf(v1::AlertKind kind, const std::string& zone) {
  return zone.empty() ? v1::AlertKind_Name(kind) : zone;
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
    track.target = alert.target();
    track.conditions[ConditionSubjectOf(alert.kind(), alert.zone())] = {key, alert, now, true,
                                                                        Condition::Stage::kRaised};
  }
}

Alerter::Track& Alerter::TrackOfAddress(const std::string& address, Time now) {
  const auto [entry, is_new] = tracks_.try_emplace("senders/" + BareId(address));
  Track& track = entry->second;
  if (!is_new) return track;
  track.first_seen = track.last_seen = now;
  track.target.set_name(entry->first);
  track.target.set_label(address);
  track.target.set_state(v1::TRUST_STATE_UNVERIFIABLE);
  track.target.add_senders()->set_address(address);
  return track;
}

bool Alerter::Explains(const Track& aircraft, const std::string& zone,
                       const v1::Movement& claimed) const {
  if (aircraft.conditions.contains(zone)) return true;
  // A friend may clip a corner or turn between two signed positions.
  constexpr double kTurningSpeed = 25;
  const double near_metres =
      kTurningSpeed * InSeconds(std::clamp<Duration>(aircraft.step, 4s, 16s));
  const std::optional<Fix> place = FixOf(claimed);
  const bool is_near = place && aircraft.fix &&
                       drip::MetresBetween(place->position, aircraft.fix->position) <= near_metres;
  const bool is_current = aircraft.last_seen >= wire::TimeOf(claimed.time()) - kTimeToSign;
  return is_current && (std::ranges::count(aircraft.zones, zone) > 0 ||
                        (is_near && IsWelcome(aircraft.target, zone)));
}

// An address without a target of its own is the aircraft's. Each visit that the aircraft explains
// becomes its own, and any other stays the address's, since anyone can send under that.
void Alerter::TakeOverAddresses(Track& aircraft, Time now) {
  // A friend may have left the zone of its take-off by the time that it is Verified.
  const bool has_just_proved = now - aircraft.first_seen < kIntroduction;
  for (const v1::Aircraft::Radio& radio : aircraft.target.senders()) {
    Track& address = TrackOfAddress(radio.address(), now);
    address.aircraft = aircraft.target.name();
    if (address.is_shown) continue;
    address.target.set_det(aircraft.target.det());
    address.target.set_claims_to_be(aircraft.target.known_as());
    address.last_seen = std::max(address.last_seen, aircraft.last_seen);
    for (auto& [subject, condition] : std::exchange(address.conditions, {})) {
      const bool is_held = condition.stage == Condition::Stage::kHeld;
      const bool is_visit = !condition.alert.zone().empty();
      const bool is_explained =
          is_visit && Explains(aircraft, subject, condition.alert.target().movement());
      const bool is_take_off = has_just_proved &&
                               wire::TimeOf(condition.alert.time()) <= aircraft.first_seen &&
                               IsWelcome(aircraft.target, subject);
      if (is_held && (!is_visit || is_explained || is_take_off)) continue;
      const auto own = aircraft.conditions.find(subject);
      const bool passes_on = is_explained && (own == aircraft.conditions.end() ||
                                              own->second.stage == Condition::Stage::kHeld);
      condition.holds = passes_on;
      (passes_on ? aircraft : address).conditions[subject] = std::move(condition);
    }
  }
}

void Alerter::Claim(const std::string& address, const std::string& zone,
                    const v1::Movement& movement, Time now) {
  const v1::GeoZone* found = site_->FindZone(zone);
  if (found == nullptr) return;
  Track& track = TrackOfAddress(address, now);
  track.last_seen = std::max(track.last_seen, std::min(wire::TimeOf(movement.time()), now));
  if (!track.is_shown) {
    const auto aircraft = tracks_.find(track.aircraft);
    if (aircraft != tracks_.end() && Explains(aircraft->second, zone, movement)) return;
    *track.target.mutable_movement() = movement;
  }
  const bool is_new = !track.conditions.contains(zone);
  Condition& visit = Meet(track, v1::ALERT_KIND_ENTRY, found, movement, now);
  // Only a target stays inside without saying so again.
  if (is_new || !track.is_shown) visit.holds = false;
  if (!visit.alert.target().movement().has_latitude())
    *visit.alert.mutable_target()->mutable_movement() = movement;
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
  const auto is_known = [&](const std::string& det) { return site_->FindKnown(det) != nullptr; };
  if (is_known(target.det()) || std::ranges::any_of(target.ids(), is_known))
    return v1::ALERT_KIND_IMPOSTOR;
  return target.impostor() || IsBlamed(target.state()) ? std::optional(v1::ALERT_KIND_FORGER)
                                                       : std::nullopt;
}

bool Alerter::IsWelcome(const v1::Target& target, const std::string& zone) const {
  return target.det_proven() && verifier::IsVerifiedOrTrusted(wire::KnownState(target.state())) &&
         site_->MayFlyIn(target.det(), zone);
}

Alerter::Condition& Alerter::Meet(Track& track, v1::AlertKind kind, const v1::GeoZone* zone,
                                  const v1::Movement& movement, Time now) {
  const std::string subject = ConditionSubjectOf(kind, zone != nullptr ? zone->name() : "");
  const auto [entry, is_new] = track.conditions.try_emplace(subject);
  Condition& condition = entry->second;
  condition.last_held = now;
  if (!is_new) return condition;
  condition.key = Cat(subject, " ", track.target.name());
  condition.alert = NewAlert(kind, now);
  *condition.alert.mutable_target()->mutable_movement() = movement;
  if (zone != nullptr) {
    condition.alert.set_zone(zone->name());
    condition.alert.set_zone_title(zone->title());
  }
  return condition;
}

void Alerter::Update(const v1::Target& target, Time now) {
  const Time seen = std::min(wire::TimeOf(target.movement().time()), now);
  // Nothing counts on the word of apps (rule 15.1).
  if (target.only_apps() || now - seen >= kLongestSilence) return;
  const auto [entry, is_new] = tracks_.try_emplace(target.name());
  Track& track = entry->second;
  if (is_new) track.first_seen = now;
  track.is_shown = true;
  track.target = target;

  const std::optional<Fix> fix = FixOf(target.movement());
  const std::optional<Fix> before = std::exchange(track.fix, fix);
  const Duration gap = Apart(seen, std::exchange(track.last_seen, seen));
  if (gap > Duration()) track.step = gap;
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
  track.zones.clear();
  for (const v1::GeoZone* zone : touched) {
    track.zones.push_back(zone->name());
    if (IsWelcome(target, zone->name()) && !track.conditions.contains(zone->name())) continue;
    Meet(track, v1::ALERT_KIND_ENTRY, zone, target.movement(), now).holds =
        std::ranges::count(inside, zone) > 0;
  }
  if (const std::optional<v1::AlertKind> kind = SuspicionOf(target))
    Meet(track, *kind, nullptr, target.movement(), now).holds = true;
  if (target.det_proven()) TakeOverAddresses(track, now);
}

void Alerter::Remove(const std::string& name) {
  if (const auto track = tracks_.find(name); track != tracks_.end()) track->second.is_shown = false;
}

// An alert is held back, but never dropped, while its target may be a known aircraft that takes
// off.
Time Alerter::DueTimeOf(const Track& track, const Condition& condition) const {
  const v1::Target& target = track.target;
  if (target.det_proven() || IsBlamed(target.state())) return kEarliestTime;
  const std::string& zone = condition.alert.zone();
  // It may also be a further radio of an aircraft, which has yet to sign.
  if (zone.empty()) return wire::TimeOf(condition.alert.time()) + kGrace;
  if (!track.is_shown && !track.aircraft.empty())
    return wire::TimeOf(condition.alert.time()) +
           (site_->MayFlyIn(target.det(), zone) ? kGrace : kTimeToSign);
  const bool is_signing = target.det().empty() && target.state() != v1::TRUST_STATE_NONE;
  if (site_->MayFlyIn(target.det(), zone) || (is_signing && site_->AnyMayFlyIn(zone)))
    return track.first_seen + kGrace;
  const bool may_say_more = !track.fix || (target.det().empty() && site_->AnyMayFlyIn(zone));
  return may_say_more ? track.first_seen + kIntroduction : kEarliestTime;
}

void Alerter::Announce(const Track& track, Condition& condition, Time now) {
  // An entry shows where the target entered, with the name and the state that it has now.
  v1::Target then = track.target;
  if (!condition.alert.zone().empty())
    *then.mutable_movement() = condition.alert.target().movement();
  Describe(then, false, condition.alert);
  condition.stage = Raise(condition.key, condition.alert, now) ? Condition::Stage::kRaised
                                                               : Condition::Stage::kFolded;
}

bool Alerter::Advance(const Track& track, Condition& condition, Time now) {
  const v1::Target& target = track.target;
  const bool is_visit = !condition.alert.zone().empty();
  if (condition.stage == Condition::Stage::kHeld) {
    if (is_visit ? IsWelcome(target, condition.alert.zone()) : !condition.holds) return true;
    if (now < DueTimeOf(track, condition)) return false;
    Announce(track, condition, now);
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

std::vector<AlertEvent> Alerter::Finish(Time now) {
  constexpr Duration kStillHeard = 1500ms;
  std::vector<AlertEvent> events = AdvanceTo(now);
  for (auto& [name, track] : tracks_) {
    const bool is_heard = now - track.last_seen < kStillHeard;
    for (auto& [subject, condition] : track.conditions) {
      const bool goes_on = condition.holds || now - condition.last_held < kStillHeard;
      if (condition.stage == Condition::Stage::kHeld && !(is_heard && goes_on))
        Announce(track, condition, now);
    }
  }
  events.insert(events.end(), events_.begin(), events_.end());
  events_.clear();
  return events;
}

}  // namespace dime::site

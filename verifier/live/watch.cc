#include "verifier/live/watch.h"

namespace dime::verifier {

Watch::Watch(LiveAirspace& live, SenderQuery query, Duration min_interval,
             std::function<void()> notify)
    : live_(live),
      query_(std::move(query)),
      min_interval_(min_interval),
      notify_(std::move(notify)),
      next_round_(Steady::now() + min_interval) {
  const MutexLock lock(live_.mutex_);
  const Airspace& airspace = live_.airspace_;
  for (auto address = airspace.NextAddress({}); address; address = airspace.NextAddress(address)) {
    (airspace.IsProven(*address) ? proven_ : others_).round.push_back(*address);
  }
  live_.watches_.push_back(this);
}

Watch::~Watch() {
  const MutexLock lock(live_.mutex_);
  std::erase(live_.watches_, this);
}

void Watch::Note(drip::Address address, Airspace::Change change) {
  if (change == Airspace::Change::kClosed && !shown_.contains(address)) {
    proven_.changed.erase(address);
    others_.changed.erase(address);
  } else {
    (change == Airspace::Change::kOfProven ? proven_ : others_).changed.insert(address);
    if (std::exchange(awaits_change_, false)) notify_();
  }
}

void Watch::Report(drip::Address address, Update& update) {
  std::optional<Verdict> verdict =
      live_.airspace_.Judge(address, query_.with_track, query_.with_ledger);
  if (verdict && query_.filter.Matches(*verdict)) {
    shown_.insert(address);
    update.senders.push_back(*std::move(verdict));
  } else if (shown_.erase(address) != 0) {
    update.removed.push_back(address);
  }
}

Watch::Update Watch::Next() {
  const auto has_changes = [&] { return !proven_.changed.empty() || !others_.changed.empty(); };
  const auto has_work = [](const Lane& lane) { return lane.first_round || !lane.round.empty(); };
  const MutexLock lock(live_.mutex_);
  const bool due = has_changes() && Steady::now() >= next_round_;
  if (due) next_round_ = Steady::now() + min_interval_;
  Update update;
  for (Lane* lane : {&proven_, &others_}) {
    if (due && !has_work(*lane)) {
      lane->round.assign(lane->changed.begin(), lane->changed.end());
      lane->changed.clear();
    }
    const auto turn = std::span(lane->round).last(std::min(kMaxPerLane, lane->round.size()));
    update.senders.reserve(update.senders.size() + turn.size());
    for (auto address = turn.rbegin(); address != turn.rend(); ++address) Report(*address, update);
    lane->round.resize(lane->round.size() - turn.size());
    lane->first_round &= !lane->round.empty();
  }
  update.caught_up = !proven_.first_round && !others_.first_round;
  if (has_work(proven_) || has_work(others_)) {
    update.next_in = Duration();
  } else if (has_changes()) {
    update.next_in = std::max(std::chrono::ceil<Duration>(next_round_ - Steady::now()), Duration());
  }
  awaits_change_ = !update.next_in;
  return update;
}

}  // namespace dime::verifier

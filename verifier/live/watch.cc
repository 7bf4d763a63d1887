#include "verifier/live/watch.h"

namespace dime::verifier {
namespace {

constexpr size_t kMaxPerLane = 128;

}  // namespace

Watch::Watch(Tenant& tenant, SenderQuery query, Duration min_interval)
    : tenant_(tenant),
      query_(std::move(query)),
      min_interval_(min_interval),
      next_round_(Steady::now() + min_interval) {
  const std::lock_guard lock(tenant_.mutex_);
  const Airspace& airspace = tenant_.airspace_;
  for (auto address = airspace.NextAddress({}); address; address = airspace.NextAddress(address)) {
    (airspace.IsProven(*address) ? proven_ : others_).round.push_back(*address);
  }
  tenant_.watches_.push_back(this);
}

Watch::~Watch() {
  const std::lock_guard lock(tenant_.mutex_);
  std::erase(tenant_.watches_, this);
}

void Watch::Note(drip::Address address, Airspace::Change change) {
  if (change == Airspace::Change::kClosed && !shown_.contains(address)) {
    proven_.changed.erase(address);
    others_.changed.erase(address);
  } else {
    (change == Airspace::Change::kOfProven ? proven_ : others_).changed.insert(address);
  }
}

void Watch::Report(drip::Address address, Update& update) {
  std::optional<Verdict> verdict = tenant_.airspace_.Judge(address, query_.with_track);
  if (verdict && query_.filter.Matches(*verdict)) {
    shown_.insert(address);
    update.senders.push_back(*std::move(verdict));
  } else if (shown_.erase(address) != 0) {
    update.removed.push_back(address);
  }
}

Watch::Update Watch::Next(Duration patience) {
  const auto round_is_due = [&] {
    return (!proven_.changed.empty() || !others_.changed.empty()) && Steady::now() >= next_round_;
  };
  const auto has_work = [](const Lane& lane) { return lane.first_round || !lane.round.empty(); };
  std::unique_lock lock(tenant_.mutex_);
  tenant_.senders_changed_.wait_for(
      lock, patience, [&] { return has_work(proven_) || has_work(others_) || round_is_due(); });

  const bool due = round_is_due();
  if (due) next_round_ = Steady::now() + min_interval_;
  Update update;
  for (Lane* lane : {&proven_, &others_}) {
    if (due && !has_work(*lane)) {
      lane->round.assign(lane->changed.begin(), lane->changed.end());
      lane->changed.clear();
    }
    for (size_t i = 0; i < kMaxPerLane && !lane->round.empty(); ++i, lane->round.pop_back())
      Report(lane->round.back(), update);
    lane->first_round &= !lane->round.empty();
  }
  update.caught_up = !proven_.first_round && !others_.first_round;
  return update;
}

}  // namespace dime::verifier

#include "forward/outbox.h"

namespace dime::forward {
namespace {

constexpr Duration kTargetInterval = 1s;

}  // namespace

void Outbox::Put(const Change& change) {
  const MutexLock lock(mutex_);
  auto slot = slots_.find(change.target->name());
  if (change.is_removal && (slot == slots_.end() || !slot->second.last_sent)) {
    if (slot != slots_.end()) Erase(slot);
    return;
  }
  if (slot == slots_.end()) {
    if (!MakeRoomFor(*change.target)) return;
    slot = slots_.try_emplace(change.target->name()).first;
  }
  const auto now = Steady::now();
  const auto& last_sent = slot->second.last_sent;
  const bool is_urgent = change.is_removal || change.is_news || !last_sent;
  slot->second.change = change;
  Schedule(slot, is_urgent ? now : std::max(now, *last_sent + kTargetInterval));
}

bool Outbox::MakeRoomFor(const Target& target) {
  if (slots_.size() >= capacity_ && Steady::now() >= next_sweep_) {
    next_sweep_ = Steady::now() + kTargetInterval;
    for (auto next = slots_.begin(); next != slots_.end();) {
      const auto slot = next++;
      if (slot->second.change.target->StaleTime() <= clock_.Now()) Erase(slot);
    }
  }
  if (slots_.size() < capacity_) return true;
  ++dropped_;
  // By their names, addresses sort after aircraft.
  const auto last = std::prev(slots_.end());
  if (!target.aircraft || last->second.change.target->aircraft) return false;
  if (last->second.last_sent) displaced_.push_back({last->second.change.target, true});
  Erase(last);
  return true;
}

void Outbox::Schedule(Slots::iterator slot, Steady::time_point due) {
  std::optional<Steady::time_point>& planned = slot->second.due;
  if (planned && *planned <= due) return;
  if (planned) schedule_.erase({*planned, slot->first});
  planned = due;
  schedule_.emplace(due, slot->first);
  scheduled_.notify_one();
}

void Outbox::Erase(Slots::iterator slot) {
  if (slot->second.due) schedule_.erase({*slot->second.due, slot->first});
  slots_.erase(slot);
}

std::optional<Change> Outbox::Take(Duration patience) {
  const auto deadline = Steady::now() + patience;
  MutexLock lock(mutex_);
  while (true) {
    if (!displaced_.empty()) {
      Change removal = std::move(displaced_.back());
      displaced_.pop_back();
      return removal;
    }
    const auto now = Steady::now();
    const auto due = schedule_.empty() ? Steady::time_point::max() : schedule_.begin()->first;
    if (due > now) {
      if (now >= deadline) return std::nullopt;
      scheduled_.wait_until(lock, std::min(due, deadline));
      continue;
    }
    const auto slot = slots_.find(schedule_.extract(schedule_.begin()).value().second);
    slot->second.due.reset();
    Change change = slot->second.change;
    if (!change.is_removal && change.target->StaleTime() <= clock_.Now()) continue;
    slot->second.last_sent = now;
    if (change.is_removal) slots_.erase(slot);
    return change;
  }
}

void Outbox::Rewind() {
  const MutexLock lock(mutex_);
  for (auto slot = slots_.begin(); slot != slots_.end(); ++slot) Schedule(slot, Steady::now());
}

uint64_t Outbox::dropped() const {
  const MutexLock lock(mutex_);
  return dropped_;
}

}  // namespace dime::forward

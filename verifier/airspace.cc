#include "verifier/airspace.h"

#include <absl/container/flat_hash_set.h>

namespace dime::verifier {
namespace {

constexpr Duration kWakeInterval = 1s;
// While there is no room for a further aircraft, one that has been silent for this long gives way.
constexpr Duration kSilenceWhenFull = 1min;
// The list node and the entries in the indexes.
constexpr size_t kIndexBytesPerSender = 320;

}  // namespace

void Airspace::SetTrust(const Trust& trust) {
  keys_.SetTrust(trust);
  Reconsider();
}

void Airspace::SetBundles(std::shared_ptr<const BundleSet> bundles) {
  if (keys_.SetBundles(std::move(bundles))) Reconsider();
}

void Airspace::Reconsider() {
  SettleAll();
  for (const drip::Address address : addresses_) NotifyChange(address);
}

void Airspace::NotifyChange(drip::Address address) const {
  if (!listener_.on_change) return;
  const auto entry = senders_.find(address);
  if (entry == senders_.end()) return listener_.on_change(address, Change::kClosed);
  listener_.on_change(address, entry->second->proven ? Change::kOfProven : Change::kOfUnproven);
}

std::optional<Time> Airspace::LastHeard(drip::Address address, const std::string& receiver) const {
  const auto entry = senders_.find(address);
  if (entry == senders_.end()) return std::nullopt;
  return entry->second->observation.LastHeardBy(receiver);
}

bool Airspace::IsProven(drip::Address address) const {
  const auto entry = senders_.find(address);
  return entry != senders_.end() && entry->second->proven;
}

Airspace::Pool::iterator Airspace::FindOrAdd(drip::Address address) {
  const auto [entry, is_new] = senders_.try_emplace(address);
  if (is_new) {
    entry->second = unproven_.emplace(unproven_.end(), address, now_,
                                      address.aircraft() ? adsb_policy_ : policy_, stores_);
    addresses_.insert(address);
  }
  return entry->second;
}

absl::Status Airspace::Hear(const drip::Frame& frame) {
  const bool is_adsb = frame.address.aircraft().has_value();
  if (is_adsb) DIME_RETURN_IF_ERROR(drip::CheckFrameData(frame));
  const absl::StatusOr<drip::PayloadView> payload =
      is_adsb ? drip::PayloadView() : drip::ViewPayload(frame.data);
  if (!payload.ok()) return payload.status();
  const auto sender = FindOrAdd(frame.address);
  // Moving it touches three other senders in memory, so it is put off where no flood can evict.
  if (!sender->proven || now_ - sender->last_moved >= kWakeInterval) {
    Pool& pool = PoolOf(*sender);
    pool.splice(pool.end(), pool, sender);
    sender->last_moved = now_;
  }

  const bool changed =
      is_adsb ? sender->observation.HearAdsb(frame) : sender->observation.Hear(frame, *payload);
  if (changed) NotifyChange(frame.address);
  if (!sender->awake) {
    sender->awake = true;
    wakeups_.emplace_back(now_ + kWakeInterval, frame.address);
  }
  const auto& messages = payload->messages;
  const bool ends_in_page =
      !messages.empty() && drip::TypeOf(messages.back()) == drip::MessageType::kAuthentication;
  // Just after evidence, all that time passing needs is at hand in the cache.
  if (changed && sender->proven && ends_in_page && now_ - sender->last_woken >= kWakeInterval / 2) {
    sender->observation.AdvanceTo(now_ - policy_.max_clock_skew);
    sender->last_woken = now_;
  }
  // A lone position of a proven sender seldom changes an index, and its wake-up catches that.
  if (!sender->proven || (changed && (ends_in_page || messages.size() != 1))) Account(sender);
  NoteAwaited(*sender);
  ApplyProofs();
  SettleWaiters();
  if (listener_.on_frame) listener_.on_frame(frame, sender->observation, sender->proven);

  while (unproven_bytes_ > policy_.max_unproven_mib << 20 && unproven_.size() > 1) {
    ++evicted_;
    Close(unproven_.begin());
  }
  if (wakeups_.size() > 2 * senders_.size() + 64) DropStaleWakeups();
  return absl::OkStatus();
}

// An evicted sender leaves its wake-up behind, and while the clock stands still none comes due.
void Airspace::DropStaleWakeups() {
  absl::flat_hash_set<drip::Address> seen;
  std::erase_if(wakeups_, [&](const auto& wakeup) {
    return !senders_.contains(wakeup.second) || !seen.insert(wakeup.second).second;
  });
}

void Airspace::Hear(std::span<const drip::Frame> frames) {
  // With thousands of senders, waiting for memory costs more than all the work but the signatures.
  // So the index entry and then the sender of a later frame are fetched while this one is heard.
  constexpr size_t kLead = 4;
  constexpr size_t kCacheLine = 64;
  for (size_t i = 0; i < frames.size(); ++i) {
    if (i + 2 * kLead < frames.size()) senders_.prefetch(frames[i + 2 * kLead].address);
    const auto later =
        i + kLead < frames.size() ? senders_.find(frames[i + kLead].address) : senders_.end();
    for (size_t offset = 0; later != senders_.end() && offset < sizeof(Sender);
         offset += kCacheLine)
      __builtin_prefetch(reinterpret_cast<const char*>(&*later->second) + offset);
    Hear(frames[i]).IgnoreError();
  }
}

void Airspace::Account(Pool::iterator sender) {
  NoteAwaited(*sender);
  IndexClaims(*sender);
  ApplyProofs();
  if (const size_t failures = shared_cache_ != nullptr ? sender->observation.CountFailures() : 0;
      failures != sender->handed_over_failures) {
    sender->handed_over_failures = failures;
    newly_failed_.push_back(sender->address);
  }
  ChoosePool(sender);
}

void Airspace::ChoosePool(Pool::iterator sender) {
  const size_t largest = policy_.max_bytes_of_proven_sender;
  const bool proven = !sender->proofs.empty() &&
                      (sender->proven || proven_.size() < policy_.max_proven_senders) &&
                      (largest == 0 || sender->observation.Footprint() <= largest);
  if (proven != sender->proven) {
    Pool& from = PoolOf(*sender);
    sender->proven = proven;
    // A sender that has been silent goes where its silence puts it, or it would close late.
    Pool& to = PoolOf(*sender);
    const Time last_seen = sender->observation.last_seen();
    const auto is_later = [&](const Sender& other) {
      return other.observation.last_seen() >= last_seen;
    };
    to.splice(
        now_ - last_seen > policy_.max_clock_skew ? std::ranges::find_if(to, is_later) : to.end(),
        from, sender);
  }
  unproven_bytes_ -= sender->counted_bytes;
  sender->counted_bytes = proven ? 0
                                 : sender->observation.Footprint() + kIndexBytesPerSender +
                                       2 * FootprintOf(sender->awaited);
  unproven_bytes_ += sender->counted_bytes;
}

void Airspace::Close(Pool::iterator sender) {
  const drip::Address address = sender->address;
  if (listener_.on_close || !sender->proofs.empty()) {
    sender->observation.Finish();
    ApplyProofs();
    Verdict verdict = sender->observation.Judge();
    verdict.closed = true;
    RelateToAircraft(*sender, verdict);
    CloseRadios(*sender, verdict);
    if (listener_.on_close) listener_.on_close(std::move(verdict), sender->observation);
  }
  NoteAwaited(*sender);
  for (const drip::Det& det : sender->awaited) waiters_.erase({det, address});
  for (const drip::Det& det : sender->indexed_claims) claims_.erase({det, address});
  unproven_bytes_ -= sender->counted_bytes;
  senders_.erase(address);
  addresses_.erase(address);
  PoolOf(*sender).erase(sender);
  NotifyChange(address);
}

absl::Status Airspace::AddSighting(Time time, const drip::Sighting& sighting) {
  if (const std::optional<drip::Det>& det = sighting.aircraft) {
    if ((shared_cache_ == nullptr && aircraft_.Find(*det) == nullptr) ||
        !aircraft_.AddSighting(time, sighting))
      return absl::NotFoundError(Cat(det->ToString(), " is not being observed"));
    for (const AircraftRecord::Radio& radio : aircraft_.Find(*det)->radios) {
      if (!radio.closed_as) NotifyChange(radio.address);
    }
    return absl::OkStatus();
  }
  const auto entry = senders_.find(sighting.address);
  if (entry == senders_.end()) {
    return absl::NotFoundError(Cat(sighting.address.ToString(), " is not being observed"));
  }
  entry->second->observation.AddSighting(time, sighting);
  Account(entry->second);
  NotifyChange(sighting.address);
  return absl::OkStatus();
}

void Airspace::AdvanceTo(Time now) {
  const bool has_moved = now > now_;
  now_ = std::max(now_, now);
  keys_.AdvanceTo(now_);
  SettleWaiters();
  if (!has_moved) return;
  const Time complete_until = now - policy_.max_clock_skew;

  for (Pool* pool : {&proven_, &unproven_}) {
    while (!pool->empty() && now - pool->front().observation.last_seen() >= policy_.close_after) {
      Close(pool->begin());
    }
  }
  const Duration sooner = std::max(policy_.close_after - kSilenceWhenFull, Duration());
  EndAircraft(aircraft_.is_full() ? now + sooner : now);
  for (; !wakeups_.empty() && wakeups_.front().first <= now; wakeups_.pop_front()) {
    const drip::Address address = wakeups_.front().second;
    const auto entry = senders_.find(address);
    if (entry == senders_.end() || !entry->second->awake) continue;
    Sender& sender = *entry->second;
    if (now - sender.last_woken <= kWakeInterval * 3 / 2) {
      wakeups_.emplace_back(now + kWakeInterval, address);
      continue;
    }
    sender.observation.AdvanceTo(complete_until);
    Account(entry->second);
    sender.awake = sender.observation.IsUnsettled(complete_until);
    if (sender.awake) wakeups_.emplace_back(now + kWakeInterval, address);
    // A sender that is being heard reports its changes with its next position.
    if (now - sender.observation.last_seen() > kWakeInterval) NotifyChange(address);
  }
  SettleWaiters();
}

void Airspace::SettleAll() {
  for (const drip::Address address : addresses_) {
    const auto sender = senders_.at(address);
    sender->observation.Settle();
    Account(sender);
  }
  SettleWaiters();
}

void Airspace::FinishAll() {
  for (const drip::Address address : addresses_) {
    const auto sender = senders_.at(address);
    sender->observation.Finish();
    Account(sender);
  }
  SettleWaiters();
}

void Airspace::CloseAll() {
  for (Pool* pool : {&proven_, &unproven_}) {
    while (!pool->empty()) Close(pool->begin());
  }
  EndAircraft(kLatestTime + 1h);
}

std::optional<Verdict> Airspace::Judge(drip::Address address, bool with_track,
                                       bool with_ledger) const {
  const auto entry = senders_.find(address);
  if (entry == senders_.end()) return std::nullopt;
  Verdict verdict = entry->second->observation.Judge(with_ledger);
  RelateToAircraft(*entry->second, verdict);
  if (with_track) entry->second->observation.AddTracks(verdict);
  return verdict;
}

std::vector<drip::Fact> Airspace::FactsOf(drip::Address address) const {
  const auto entry = senders_.find(address);
  return entry != senders_.end() ? entry->second->observation.Facts() : std::vector<drip::Fact>();
}

std::optional<drip::Address> Airspace::NextAddress(std::optional<drip::Address> after) const {
  const auto next = after ? addresses_.upper_bound(*after) : addresses_.begin();
  return next == addresses_.end() ? std::nullopt : std::optional(*next);
}

std::optional<drip::Det> Airspace::NextAircraft(std::optional<drip::Det> after) const {
  return aircraft_.NextWithPosition(after);
}

Airspace::Counts Airspace::counts() const {
  return {proven_.size(), unproven_.size(), unproven_bytes_, keys_.size(), evicted_};
}

}  // namespace dime::verifier

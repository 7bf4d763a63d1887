#include "verifier/live/live_airspace.h"

#include "verifier/live/watch.h"
#include "verifier/snapshot/snapshot.h"

namespace dime::verifier {

LiveAirspace::LiveAirspace(const Setup& setup, const SharedCache* shared_cache,
                           std::unique_ptr<Archive> archive)
    : resolver_(setup.resolver),
      archive_(std::move(archive)),
      closed_(setup.policy.max_closed_senders),
      airspace_(setup.policy, resolver_ != nullptr ? DnsUse::kKeepCurrent : DnsUse::kNever,
                Listen(), shared_cache) {
  airspace_.SetTrust(setup.trust);
  airspace_.SetBundles(setup.bundles);
}

Airspace::Listener LiveAirspace::Listen() {
  Airspace::Listener listener;
  listener.on_change = [this](drip::Address address, Airspace::Change change) {
    mutex_.AssertHeld();
    for (Watch* watch : watches_) watch->Note(address, change);
  };
  listener.on_close = [this](Verdict verdict, const Observation& observation) {
    mutex_.AssertHeld();
    if (archive_) archive_->Close(verdict, observation.opened(), observation.Facts());
    if (verdict.det_proven) observation.AddTracks(verdict);
    closed_.Add(std::move(verdict));
  };
  if (archive_) {
    listener.on_frame = [this](const drip::Frame& frame, const Observation& observation,
                               bool proven) {
      mutex_.AssertHeld();
      const std::vector<std::string_view>& encoded = being_heard_->encoded_frames;
      archive_->Add(frame, encoded.empty() ? "" : encoded[&frame - being_heard_->frames.data()],
                    observation.opened(), proven);
    };
  }
  return listener;
}

void LiveAirspace::SetTrust(const Trust& trust) {
  const MutexLock lock(mutex_);
  airspace_.SetTrust(trust);
}

void LiveAirspace::SetBundles(std::shared_ptr<const BundleSet> bundles) {
  const MutexLock lock(mutex_);
  airspace_.SetBundles(std::move(bundles));
}

void LiveAirspace::AdvanceTo(Time now) {
  std::vector<DnsAnswer> answers;
  {
    const MutexLock lock(inbox_->mutex);
    answers.swap(inbox_->answers);
  }
  for (const DnsAnswer& answer : answers) {
    airspace_.keys().Apply(answer);
    // It is asked again with the next evidence after it has expired.
    if (answer.outcome == DnsAnswer::Outcome::kThrottled) throttled_until_ = answer.expires + 1s;
  }
  unanswered_ -= answers.size();
  now_ = now;
  if (archive_) archive_->AdvanceTo(now, airspace_);
  airspace_.AdvanceTo(now);
}

std::vector<DnsRequest> LiveAirspace::TakeDnsRequests() {
  std::vector<DnsRequest> requests = airspace_.keys().TakeDnsRequests();
  unanswered_ += requests.size();
  return requests;
}

bool LiveAirspace::AwaitsDns() {
  const MutexLock lock(mutex_);
  return unanswered_ > 0 || now_ < throttled_until_;
}

LiveAirspace::Saved LiveAirspace::Save() {
  const MutexLock lock(mutex_);
  return {SaveSnapshot(airspace_, closed_, receivers_),
          archive_ ? archive_->Incomplete() : std::vector<drip::Address>()};
}

absl::Status LiveAirspace::Restore(const Saved& saved) {
  const MutexLock lock(mutex_);
  if (archive_) {
    for (const drip::Address address : saved.incomplete) archive_->MarkIncomplete(address);
  }
  return RestoreSnapshot(saved.snapshot, airspace_, closed_, receivers_);
}

void LiveAirspace::MarkAllIncomplete() {
  const MutexLock lock(mutex_);
  if (!archive_) return;
  for (auto address = airspace_.NextAddress({}); address; address = airspace_.NextAddress(address))
    archive_->MarkIncomplete(*address);
}

void LiveAirspace::AskDns(const std::vector<DnsRequest>& requests) {
  for (const DnsRequest& request : requests) {
    resolver_->Lookup(request, [inbox = inbox_](const DnsAnswer& answer) {
      const MutexLock inbox_lock(inbox->mutex);
      inbox->answers.push_back(answer);
    });
  }
}

void LiveAirspace::Tick(Time now) {
  if (!mutex_.try_lock()) return;
  MutexLock lock(mutex_, std::adopt_lock);
  AdvanceTo(now);
  const std::vector<DnsRequest> requests = TakeDnsRequests();
  lock.unlock();
  AskDns(requests);
}

void LiveAirspace::Hear(const Batch& batch, Time now) {
  MutexLock lock(mutex_);
  AdvanceTo(now);
  for (const ReceiverReport& report : batch.receivers) receivers_.Note(report, now);
  // Malformed frames and sightings of strangers were refused on the way in.
  being_heard_ = &batch;
  airspace_.Hear(batch.frames);
  being_heard_ = nullptr;
  if (const auto& fact = batch.sighting)
    airspace_.AddSighting(fact->time, std::get<drip::Sighting>(fact->what)).IgnoreError();
  const std::vector<DnsRequest> requests = TakeDnsRequests();
  lock.unlock();
  AskDns(requests);
}

void LiveAirspace::CloseAll() {
  const MutexLock lock(mutex_);
  airspace_.CloseAll();
}

PartitionUpdate LiveAirspace::TakeUpdate() {
  const MutexLock lock(mutex_);
  return airspace_.TakeUpdate();
}

Handover LiveAirspace::TakeHandover() {
  const MutexLock lock(mutex_);
  return airspace_.TakeHandover();
}

void LiveAirspace::Inherit(const Handover& handover) {
  const MutexLock lock(mutex_);
  airspace_.Inherit(handover);
}

std::optional<Verdict> LiveAirspace::GetSender(drip::Address address, bool with_track) {
  const MutexLock lock(mutex_);
  if (std::optional<Verdict> live = airspace_.Judge(address, with_track)) return live;
  const Verdict* closed = closed_.Find(address);
  return closed != nullptr ? std::optional(*closed) : std::nullopt;
}

bool LiveAirspace::IsObserving(drip::Address address) {
  const MutexLock lock(mutex_);
  return airspace_.IsObserving(address);
}

bool LiveAirspace::IsHeardBy(const std::string& receiver, drip::Address address) const {
  constexpr Duration kLately = 1min;
  const std::optional<Time> last = airspace_.LastHeard(address, receiver);
  return last && now_ - *last <= kLately;
}

bool LiveAirspace::HasLatelyHeard(const std::string& receiver, drip::Address address) {
  const MutexLock lock(mutex_);
  return IsHeardBy(receiver, address);
}

SenderPage LiveAirspace::ListSenders(const SenderQuery& query, std::optional<drip::Address> after,
                                     size_t limit) {
  SenderPage page;
  for (size_t scanned = 0;; ++scanned) {
    // For one candidate at a time, so that listing does not hold up ingest.
    const MutexLock lock(mutex_);
    const auto live = airspace_.NextAddress(after);
    const auto closed = query.include_closed ? closed_.NextAddress(after) : std::nullopt;
    const auto address = live && (!closed || *live < *closed) ? live : closed;
    if (!address) return page;
    if (page.senders.size() == limit || scanned == kMaxScannedForPage) break;
    after = address;
    if (!query.heard_by.empty() && !IsHeardBy(query.heard_by, *address)) continue;
    std::optional<Verdict> verdict = airspace_.Judge(*address, query.with_track, query.with_ledger);
    if (!verdict) verdict = *closed_.Find(*address);
    if (query.filter.Matches(*verdict)) page.senders.push_back(*std::move(verdict));
  }
  page.resume_after = after;
  return page;
}

AircraftVerdict LiveAirspace::GetAircraft(const drip::Det& det) {
  const MutexLock lock(mutex_);
  return airspace_.JudgeAircraft(det);
}

std::vector<drip::Det> LiveAirspace::ListProvenDets(std::optional<drip::Det> after, size_t limit) {
  const MutexLock lock(mutex_);
  std::vector<drip::Det> dets;
  while (dets.size() < limit && (after = airspace_.NextAircraft(after))) dets.push_back(*after);
  return dets;
}

std::vector<ReceiverStatus> LiveAirspace::ListReceivers(const std::string& after, size_t limit) {
  const MutexLock lock(mutex_);
  return receivers_.List(after, limit);
}

std::vector<std::pair<std::string, Culprit>> LiveAirspace::ListFaultyReceivers(
    const std::string& after, size_t limit) {
  const MutexLock lock(mutex_);
  return airspace_.faulty_receivers().List(after, limit, now_);
}

Airspace::Counts LiveAirspace::counts() {
  const MutexLock lock(mutex_);
  return airspace_.counts();
}

}  // namespace dime::verifier

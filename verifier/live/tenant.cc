#include "verifier/live/tenant.h"

#include "verifier/live/watch.h"

namespace dime::verifier {
namespace {

constexpr Duration kTickInterval = 100ms;
// A page ends after this many candidates, however few of them match.
constexpr size_t kMaxScanned = 20'000;

// Takes the lock for one candidate at a time, so that listing does not hold up ingest.
template <typename Item, typename Key, typename Next, typename Judge>
Page<Item, Key> Scan(std::mutex& mutex, std::optional<Key> after, size_t limit, Next next,
                     Judge judge) {
  Page<Item, Key> page;
  for (size_t scanned = 0;; ++scanned) {
    const std::lock_guard lock(mutex);
    const std::optional<Key> key = next(after);
    if (!key) return page;
    if (page.items.size() == limit || scanned == kMaxScanned) break;
    if (std::optional<Item> item = judge(*key)) page.items.push_back(*std::move(item));
    after = key;
  }
  page.resume_after = after;
  return page;
}

}  // namespace

Tenant::Tenant(const Setup& setup, const Clock& clock, std::unique_ptr<Archive> archive)
    : policy_(setup.policy),
      clock_(clock),
      directory_(setup.directory != nullptr
                     ? std::make_unique<CachingDirectory>(*setup.directory, clock, policy_)
                     : nullptr),
      // A request brings its own anchors, so their word earns no higher rate.
      one_shot_directory_(directory_ ? std::make_unique<CachingDirectory>(
                                           *setup.directory, clock,
                                           Policy{.dns_unknown_rate = policy_.dns_unknown_rate,
                                                  .dns_known_rate = policy_.dns_unknown_rate})
                                     : nullptr),
      trust_(setup.trust),
      archive_(std::move(archive)),
      closed_(policy_.max_closed_senders),
      airspace_(policy_, directory_ ? DnsUse::kKeepCurrent : DnsUse::kNever,
                {.on_change =
                     [this](drip::Address address, Airspace::Change change) {
                       for (Watch* watch : watches_) watch->Note(address, change);
                     },
                 .on_close =
                     [this](Verdict verdict, const Observation& observation) {
                       OnClose(std::move(verdict), observation);
                     }}) {
  airspace_.SetTrust(trust_);
  ticker_ = std::thread([this] { Run(); });
}

Tenant::~Tenant() {
  {
    const std::lock_guard lock(inbox_->mutex);
    inbox_->stopping = true;
    inbox_->changed.notify_all();
  }
  ticker_.join();
  if (archive_) airspace_.CloseAll();
}

void Tenant::OnClose(Verdict verdict, const Observation& observation) {
  if (archive_) archive_->Close(verdict, observation.Facts());
  if (verdict.det_proven) verdict.track = observation.TrackOf(verdict);
  closed_.Add(std::move(verdict));
}

void Tenant::SetTrust(const Trust& trust) {
  const std::lock_guard lock(mutex_);
  trust_ = trust;
  airspace_.SetTrust(trust);
  senders_changed_.notify_all();
}

Setup Tenant::OneShotSetup() {
  const std::lock_guard lock(mutex_);
  return {policy_, trust_, one_shot_directory_.get()};
}

void Tenant::Run() {
  std::unique_lock lock(inbox_->mutex);
  while (!inbox_->stopping) {
    lock.unlock();
    Tick();
    lock.lock();
    inbox_->changed.wait_for(lock, kTickInterval,
                             [&] { return inbox_->stopping || !inbox_->answers.empty(); });
  }
}

void Tenant::Tick() {
  std::unique_lock lock(mutex_);
  std::vector<DnsAnswer> answers;
  {
    const std::lock_guard inbox_lock(inbox_->mutex);
    answers.swap(inbox_->answers);
  }
  for (const DnsAnswer& answer : answers) airspace_.keys().Apply(answer);
  const Time now = clock_.Now();
  airspace_.AdvanceTo(now);
  if (archive_) archive_->AdvanceTo(now);
  const std::vector<DnsRequest> requests = airspace_.keys().TakeDnsRequests();
  senders_changed_.notify_all();
  lock.unlock();
  Ask(requests);
}

void Tenant::Ask(const std::vector<DnsRequest>& requests) {
  for (const DnsRequest& request : requests) {
    directory_->Lookup(request, [inbox = inbox_](const DnsAnswer& answer) {
      const std::lock_guard lock(inbox->mutex);
      inbox->answers.push_back(answer);
      inbox->changed.notify_one();
    });
  }
}

absl::Status Tenant::HearFrame(const drip::Frame& frame, Time now) {
  if (Apart(frame.time, now) > policy_.max_clock_skew) {
    return absl::OutOfRangeError(Cat("time: ", FormatTime(frame.time), " is more than ",
                                     FormatDuration(policy_.max_clock_skew),
                                     " from the server's clock, so the frame is not live"));
  }
  DIME_RETURN_IF_ERROR(At("data", airspace_.Hear(frame)));
  if (archive_) archive_->Add(frame, airspace_.IsProven(frame.address));
  return absl::OkStatus();
}

std::vector<RefusedFrame> Tenant::Hear(const Batch& batch) {
  std::vector<RefusedFrame> refused;
  // Time spent waiting for the lock is our delay, not the receiver's.
  const Time now = clock_.Now();
  std::unique_lock lock(mutex_);
  airspace_.AdvanceTo(now);
  if (!batch.receiver.empty()) receivers_.Note(batch.receiver, batch.receiver_position, now);
  for (size_t i = 0; i < batch.frames.size(); ++i) {
    const drip::Frame& frame = batch.frames[i];
    absl::Status status = HearFrame(frame, now);
    ReceiverStatus& receiver = receivers_.Note(frame.receiver, frame.receiver_position, now);
    ++(status.ok() ? receiver.accepted : receiver.refused);
    receiver.untimely = absl::IsOutOfRange(status);
    if (!status.ok()) refused.push_back({i, std::move(status)});
  }
  const std::vector<DnsRequest> requests = airspace_.keys().TakeDnsRequests();
  senders_changed_.notify_all();
  lock.unlock();
  Ask(requests);
  return refused;
}

absl::StatusOr<Verdict> Tenant::AddSighting(Time time, const drip::Sighting& sighting) {
  const Time now = clock_.Now();
  if (time > now + policy_.max_clock_skew) return Invalid("sighting.time: it is in the future");
  const Duration reach = std::max(
      kTrackPointSpacing * static_cast<int64_t>(policy_.track_points) - policy_.sighting_reach,
      policy_.max_clock_skew);
  if (time < now - reach) {
    return Invalid("sighting.time: it is more than ", FormatDuration(reach),
                   " ago, and positions are not kept that long");
  }
  const std::lock_guard lock(mutex_);
  DIME_RETURN_IF_ERROR(airspace_.AddSighting(time, sighting));
  senders_changed_.notify_all();
  return *airspace_.Judge(sighting.address);
}

std::optional<Verdict> Tenant::GetSender(drip::Address address, bool with_track) {
  const std::lock_guard lock(mutex_);
  if (std::optional<Verdict> live = airspace_.Judge(address, with_track)) return live;
  const Verdict* closed = closed_.Find(address);
  return closed != nullptr ? std::optional(*closed) : std::nullopt;
}

Page<Verdict, drip::Address> Tenant::ListSenders(const SenderQuery& query,
                                                 std::optional<drip::Address> after, size_t limit) {
  const auto next = [&](std::optional<drip::Address> last) {
    const auto live = airspace_.NextAddress(last);
    const auto closed = query.include_closed ? closed_.NextAddress(last) : std::nullopt;
    return live && (!closed || *live < *closed) ? live : closed;
  };
  return Scan<Verdict>(mutex_, after, limit, next, [&](drip::Address address) {
    std::optional<Verdict> verdict = airspace_.Judge(address, query.with_track);
    if (!verdict) verdict = *closed_.Find(address);
    if (!query.filter.Matches(*verdict)) verdict.reset();
    return verdict;
  });
}

std::optional<AircraftVerdict> Tenant::GetAircraft(const drip::Det& det) {
  const std::lock_guard lock(mutex_);
  return airspace_.JudgeAircraft(det);
}

Page<AircraftVerdict, drip::Det> Tenant::ListAircraft(const Filter& filter,
                                                      std::optional<drip::Det> after,
                                                      size_t limit) {
  const auto next = [&](std::optional<drip::Det> last) { return airspace_.NextAircraft(last); };
  return Scan<AircraftVerdict>(mutex_, after, limit, next, [&](const drip::Det& det) {
    std::optional<AircraftVerdict> aircraft = airspace_.JudgeAircraft(det);
    if (aircraft && !filter.Matches(*aircraft)) aircraft.reset();
    return aircraft;
  });
}

std::vector<ReceiverStatus> Tenant::ListReceivers(const std::string& after, size_t limit) {
  const std::lock_guard lock(mutex_);
  return receivers_.List(after, limit);
}

Airspace::Counts Tenant::counts() {
  const std::lock_guard lock(mutex_);
  return airspace_.counts();
}

}  // namespace dime::verifier

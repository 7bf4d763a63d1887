#include "verifier/live/sector.h"

#include "verifier/live/watch.h"

namespace dime::verifier {

Sector::Sector(const Setup& setup, const Commons* commons, std::unique_ptr<Archive> archive)
    : directory_(setup.directory),
      archive_(std::move(archive)),
      closed_(setup.policy.max_closed_senders),
      airspace_(setup.policy, directory_ != nullptr ? DnsUse::kKeepCurrent : DnsUse::kNever,
                Listen(), commons) {
  airspace_.SetTrust(setup.trust);
}

Airspace::Listener Sector::Listen() {
  Airspace::Listener listener;
  listener.on_change = [this](drip::Address address, Airspace::Change change) {
    for (Watch* watch : watches_) watch->Note(address, change);
  };
  listener.on_close = [this](Verdict verdict, const Observation& observation) {
    if (archive_) archive_->Close(verdict, observation.opened(), observation.Facts());
    if (verdict.det_proven) verdict.track = observation.TrackOf(verdict);
    closed_.Add(std::move(verdict));
  };
  if (archive_) {
    listener.on_frame = [this](const drip::Frame& frame, const Observation& observation,
                               bool proven) { archive_->Add(frame, observation.opened(), proven); };
  }
  return listener;
}

void Sector::SetTrust(const Trust& trust) {
  const std::lock_guard lock(mutex_);
  airspace_.SetTrust(trust);
}

void Sector::AdvanceTo(Time now) {
  std::vector<DnsAnswer> answers;
  {
    const std::lock_guard lock(inbox_->mutex);
    answers.swap(inbox_->answers);
  }
  for (const DnsAnswer& answer : answers) airspace_.keys().Apply(answer);
  if (archive_) archive_->AdvanceTo(now);
  airspace_.AdvanceTo(now);
}

void Sector::AskDns(std::unique_lock<std::mutex> lock) {
  const std::vector<DnsRequest> requests = airspace_.keys().TakeDnsRequests();
  lock.unlock();
  for (const DnsRequest& request : requests) {
    directory_->Lookup(request, [inbox = inbox_](const DnsAnswer& answer) {
      const std::lock_guard inbox_lock(inbox->mutex);
      inbox->answers.push_back(answer);
    });
  }
}

void Sector::Tick(Time now) {
  std::unique_lock lock(mutex_, std::try_to_lock);
  if (!lock) return;
  AdvanceTo(now);
  AskDns(std::move(lock));
}

void Sector::Hear(const Batch& batch, Time now) {
  std::unique_lock lock(mutex_);
  AdvanceTo(now);
  for (const ReceiverReport& report : batch.receivers) receivers_.Note(report, now);
  // Malformed frames and sightings of strangers were refused on the way in.
  airspace_.Hear(batch.frames);
  if (const auto& fact = batch.sighting)
    airspace_.AddSighting(fact->time, std::get<drip::Sighting>(fact->what)).IgnoreError();
  AskDns(std::move(lock));
}

void Sector::CloseAll() {
  const std::lock_guard lock(mutex_);
  airspace_.CloseAll();
}

News Sector::TakeNews() {
  const std::lock_guard lock(mutex_);
  return airspace_.TakeNews();
}

Bequest Sector::TakeBequest() {
  const std::lock_guard lock(mutex_);
  return airspace_.TakeBequest();
}

void Sector::Inherit(const Bequest& bequest) {
  const std::lock_guard lock(mutex_);
  airspace_.Inherit(bequest);
}

std::optional<Verdict> Sector::GetSender(drip::Address address, bool with_track) {
  const std::lock_guard lock(mutex_);
  if (std::optional<Verdict> live = airspace_.Judge(address, with_track)) return live;
  const Verdict* closed = closed_.Find(address);
  return closed != nullptr ? std::optional(*closed) : std::nullopt;
}

SenderPage Sector::ListSenders(const SenderQuery& query, std::optional<drip::Address> after,
                               size_t limit) {
  SenderPage page;
  for (size_t scanned = 0;; ++scanned) {
    // For one candidate at a time, so that listing does not hold up ingest.
    const std::lock_guard lock(mutex_);
    const auto live = airspace_.NextAddress(after);
    const auto closed = query.include_closed ? closed_.NextAddress(after) : std::nullopt;
    const auto address = live && (!closed || *live < *closed) ? live : closed;
    if (!address) return page;
    if (page.senders.size() == limit || scanned == kMaxScannedForPage) break;
    std::optional<Verdict> verdict = airspace_.Judge(*address, query.with_track, query.with_ledger);
    if (!verdict) verdict = *closed_.Find(*address);
    if (query.filter.Matches(*verdict)) page.senders.push_back(*std::move(verdict));
    after = address;
  }
  page.resume_after = after;
  return page;
}

AircraftVerdict Sector::GetAircraft(const drip::Det& det) {
  const std::lock_guard lock(mutex_);
  return airspace_.JudgeAircraft(det);
}

std::vector<drip::Det> Sector::ListProvenDets(std::optional<drip::Det> after, size_t limit) {
  const std::lock_guard lock(mutex_);
  std::vector<drip::Det> dets;
  while (dets.size() < limit && (after = airspace_.NextAircraft(after))) dets.push_back(*after);
  return dets;
}

std::vector<ReceiverStatus> Sector::ListReceivers(const std::string& after, size_t limit) {
  const std::lock_guard lock(mutex_);
  return receivers_.List(after, limit);
}

Airspace::Counts Sector::counts() {
  const std::lock_guard lock(mutex_);
  return airspace_.counts();
}

}  // namespace dime::verifier

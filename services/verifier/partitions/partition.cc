#include "services/verifier/partitions/partition.h"

#include "base/metrics.h"
#include "services/verifier/history/writer.h"
#include "services/verifier/partitions/aircraft_parts.h"
#include "services/verifier/sites/sites.h"
#include "wire/scratch.h"
#include "wire/verdicts.h"

namespace dime::services {
namespace {

verifier::Policy ShareOf(verifier::Policy policy, size_t partitions) {
  for (size_t* bound :
       {&policy.max_unproven_mib, &policy.max_unproven_keys, &policy.max_closed_senders}) {
    *bound = (*bound + partitions - 1) / partitions;
  }
  return policy;
}

template <typename Parse>
auto KeyBefore(const Question::Range& range, Parse parse) {
  const auto key = parse(range.after());
  return key.ok() ? std::optional(*key) : std::nullopt;
}

absl::StatusOr<verifier::SenderQuery> QueryOf(const v1::SenderFilter& filter, v1::SenderView view) {
  verifier::SenderQuery query{.with_track = view == v1::SENDER_VIEW_FULL,
                              .with_ledger = view != v1::SENDER_VIEW_BASIC};
  DIME_ASSIGN_OR_RETURN(query.filter, wire::FromProto(filter));
  return query;
}

absl::Status ReplyWithSender(const v1::GetSenderRequest& request, const verifier::TenantView& view,
                             Answer& out) {
  DIME_ASSIGN_OR_RETURN(const auto address,
                        wire::ParseName("name", "senders", request.name(), drip::Address::Parse));
  if (const auto verdict = view.GetSender(address, request.view() == v1::SENDER_VIEW_FULL))
    wire::Fill(*verdict, request.view(), *out.add_senders());
  return absl::OkStatus();
}

absl::Status ReplyWithAddresses(const Question::Addresses& asked, const verifier::TenantView& view,
                                Answer& out) {
  for (const std::string& text : asked.addresses()) {
    DIME_ASSIGN_OR_RETURN(const drip::Address address, drip::Address::Parse(text));
    if (const auto verdict = view.GetSender(address, asked.view() == v1::SENDER_VIEW_FULL))
      wire::Fill(*verdict, asked.view(), *out.add_senders());
  }
  return absl::OkStatus();
}

absl::Status ReplyWithSenders(const Question& question, const verifier::TenantView& view,
                              Answer& out) {
  const v1::ListSendersRequest& request = question.senders();
  DIME_ASSIGN_OR_RETURN(verifier::SenderQuery query, QueryOf(request.filter(), request.view()));
  query.include_closed = request.include_closed();
  const verifier::SenderPage page = view.ListSenders(
      query, KeyBefore(question.range(), drip::Address::Parse), question.range().limit());
  for (const verifier::Verdict& verdict : page.senders)
    wire::Fill(verdict, request.view(), *out.add_senders());
  if (page.resume_after) out.set_resume_after(SortKeyOf(page.resume_after->ToString()));
  return absl::OkStatus();
}

void FillEncoded(const verifier::Verdict& verdict, v1::SenderView view,
                 Answer::EncodedSender& out) {
  wire::Scratch<v1::Sender, 16 << 10> sender;
  wire::Fill(verdict, view, *sender);
  out.set_address(sender->address());
  sender->SerializeToString(out.mutable_sender());
}

void ReplyWithDets(const Question::Range& range, const verifier::TenantView& view, Answer& out) {
  const auto dets = view.ListProvenDets(KeyBefore(range, drip::Det::Parse), range.limit() + 1);
  for (const drip::Det& det : dets) out.add_dets(det.ToHex());
  if (dets.size() > range.limit()) {
    out.mutable_dets()->RemoveLast();
    out.set_resume_after(*out.dets().rbegin());
  }
}

absl::Status ReplyWithAircraft(const Question::Dets& dets, const verifier::TenantView& view,
                               Answer& out) {
  for (const std::string& text : dets.dets()) {
    DIME_ASSIGN_OR_RETURN(const drip::Det det, drip::Det::Parse(text));
    for (verifier::LiveAirspace* airspace : {&view.fixed(), &view.apps()}) {
      const verifier::AircraftVerdict part = airspace->GetAircraft(det);
      if (part.is_live || part.authenticated_location || !part.impostors.empty())
        Fill(part, *out.add_aircraft());
    }
  }
  return absl::OkStatus();
}

verifier::ReceiverStatus::Health HealthFor(verifier::Culprit culprit) {
  using Health = verifier::ReceiverStatus::Health;
  return culprit == verifier::Culprit::kReceiversClock ? Health::kClock : Health::kPosition;
}

void ReplyWithReceivers(const Question::Range& range, verifier::LiveAirspace& airspace, Time now,
                        Answer& out) {
  for (const verifier::ReceiverStatus& status :
       airspace.ListReceivers(range.after(), range.limit())) {
    v1::Receiver& receiver = *out.add_receivers();
    receiver.set_receiver(status.name);
    if (status.position) wire::Fill(*status.position, *receiver.mutable_position());
    receiver.set_health(wire::ToProto(status.HealthAt(now)));
    *receiver.mutable_last_batch_time() = wire::ToProto(status.last_batch);
    receiver.set_accepted_count(static_cast<int64_t>(status.accepted));
    receiver.set_refused_count(static_cast<int64_t>(status.refused));
  }
  for (const auto& [name, culprit] : airspace.ListFaultyReceivers(range.after(), range.limit())) {
    v1::Receiver& receiver = *out.add_faulty_receivers();
    receiver.set_receiver(name);
    receiver.set_health(wire::ToProto(HealthFor(culprit)));
  }
}

}  // namespace

Partition::Held Partition::NewAirspace(const std::string& tenant) {
  std::unique_ptr<verifier::Archive> archive;
  verifier::Policy policy = ShareOf(tenants_.policy(), options_.partitions);
  policy.hears_apps = IsOfApps(tenant);
  // Apps may be strangers, so they cannot fill the history.
  if (history::Writer* writer = tenants_.writer(); writer != nullptr && !policy.hears_apps) {
    archive = std::make_unique<history::Recorder>(
        tenant, std::bind_front(&history::Writer::Offer, writer), options_.recording());
  }
  TenantState& state = tenants_.Of(tenant);
  const std::shared_ptr<const verifier::Trust> trust = tenants_.trust();
  const std::shared_ptr<const verifier::BundleSet> bundles = tenants_.bundles();
  return {std::make_unique<verifier::LiveAirspace>(
              verifier::Setup{policy, *trust, state.resolver.get(), bundles},
              options_.uses_shared_cache ? &state.shared_cache : nullptr, std::move(archive)),
          trust, bundles};
}

cluster::v1::Snapshot Partition::Save() {
  cluster::v1::Snapshot snapshot;
  for (const auto& [tenant, airspace] : Airspaces()) {
    verifier::LiveAirspace::Saved saved = airspace->Save();
    cluster::v1::Snapshot::Airspace& out = *snapshot.add_airspaces();
    out.set_tenant(tenant);
    out.set_state(std::move(saved.snapshot));
    for (const drip::Address address : saved.incomplete)
      out.add_incomplete_addresses(address.ToString());
  }
  return snapshot;
}

absl::Status Partition::Restore(const cluster::v1::Snapshot& snapshot) {
  std::map<std::string, Held> restored;
  for (const cluster::v1::Snapshot::Airspace& given : snapshot.airspaces()) {
    verifier::LiveAirspace::Saved saved{given.state()};
    for (const std::string& address : given.incomplete_addresses()) {
      DIME_ASSIGN_OR_RETURN(saved.incomplete.emplace_back(), drip::Address::Parse(address));
    }
    const Held& held = restored[given.tenant()] = NewAirspace(given.tenant());
    DIME_RETURN_IF_ERROR(held.airspace->Restore(saved));
  }
  const MutexLock lock(mutex_);
  airspaces_ = std::move(restored);
  return absl::OkStatus();
}

verifier::LiveAirspace& Partition::AirspaceOf(const std::string& tenant) {
  std::shared_ptr<const verifier::Trust> trust = tenants_.trust();
  const std::shared_ptr<const verifier::BundleSet> bundles = tenants_.bundles();
  MutexLock lock(mutex_);
  Held& held = airspaces_[tenant];
  if (!held.airspace) held = NewAirspace(tenant);
  if (held.trust != trust) {
    // Read again, since a thread that has waited for the lock may hold an older one.
    held.trust = tenants_.trust();
    held.airspace->SetTrust(*held.trust);
  }
  if (held.bundles != bundles) {
    held.bundles = tenants_.bundles();
    held.airspace->SetBundles(held.bundles);
  }
  return *held.airspace;
}

ZoneClaims& Partition::ZoneClaimsOf(const std::string& tenant) {
  const MutexLock lock(mutex_);
  return zone_claims_[tenant];
}

verifier::LiveAirspace& Partition::Hear(const std::string& tenant, const verifier::Batch& batch,
                                        Time now) {
  verifier::LiveAirspace& airspace = AirspaceOf(tenant);
  airspace.Hear(batch, now);
  if (const auto site = tenants_.sites().Of(tenant))
    ZoneClaimsOf(tenant).Note(*site, batch.frames, now);
  return airspace;
}

std::vector<std::pair<std::string, verifier::LiveAirspace*>> Partition::Airspaces() {
  const MutexLock lock(mutex_);
  std::vector<std::pair<std::string, verifier::LiveAirspace*>> airspaces;
  airspaces.reserve(airspaces_.size());
  for (const auto& [tenant, held] : airspaces_) airspaces.emplace_back(tenant, held.airspace.get());
  return airspaces;
}

void Partition::Tick(Time now) {
  for (const auto& entry : Airspaces()) AirspaceOf(entry.first).Tick(now);
  // The abandoned sessions are destroyed after the lock is released, because each locks its
  // airspace.
  std::vector<std::shared_ptr<Session>> abandoned;
  const auto cutoff = std::chrono::steady_clock::now() - 5 * kWatchKeepalive;
  const MutexLock lock(mutex_);
  std::erase_if(sessions_, [&](const auto& entry) {
    if (entry.second->last_asked < cutoff) abandoned.push_back(entry.second);
    return entry.second->last_asked < cutoff;
  });
}

absl::Status Partition::ReplyToWatch(const Question& question, const verifier::TenantView& view,
                                     Answer& out) {
  const Question::Watch& asked = question.watch();
  std::shared_ptr<Session> session;
  {
    const MutexLock lock(mutex_);
    session = sessions_.try_emplace(asked.id(), std::make_shared<Session>()).first->second;
    session->last_asked = std::chrono::steady_clock::now();
    if (asked.ends()) sessions_.erase(asked.id());
  }
  if (asked.ends()) return absl::OkStatus();

  const v1::WatchSendersRequest& request = asked.request();
  const MutexLock lock(session->mutex);
  if (!session->watch || session->round != asked.round()) {
    DIME_ASSIGN_OR_RETURN(const verifier::SenderQuery query,
                          QueryOf(request.filter(), request.view()));
    session->watch.emplace(
        view, query,
        std::chrono::seconds(request.min_interval().seconds()) +
            Duration(request.min_interval().nanos() / 1000),
        [this, asker = question.asker(), id = asked.id()] { options_.notify(asker, id); });
    out.set_restarted(true);
  }
  session->round = asked.round() + 1;
  const verifier::TenantWatch::Update update = session->watch->Next();
  for (const verifier::Verdict& verdict : update.senders) {
    if (!asked.takes_encoded()) {
      wire::Fill(verdict, request.view(), *out.add_senders());
      continue;
    }
    Answer::EncodedSender& encoded = *out.add_encoded_senders();
    FillEncoded(verdict, request.view(), encoded);
    if (const auto det = update.dets_of_apps.find(verdict.address);
        det != update.dets_of_apps.end())
      encoded.set_det_of_apps(det->second.ToHex());
  }
  for (const drip::Address address : update.removed) out.add_removed_addresses(address.ToString());
  out.set_caught_up(update.caught_up);
  if (update.next_in) out.set_next_in_microseconds(update.next_in->count());
  return absl::OkStatus();
}

absl::StatusOr<Answer> Partition::Reply(const Question& question) {
  Answer out;
  if (question.kind_case() == Question::KIND_NOT_SET) return out;
  const verifier::TenantView view(AirspaceOf(question.tenant()),
                                  AirspaceOf(AppsOf(question.tenant())), question.app());
  if (question.has_sender()) DIME_RETURN_IF_ERROR(ReplyWithSender(question.sender(), view, out));
  if (question.has_addresses())
    DIME_RETURN_IF_ERROR(ReplyWithAddresses(question.addresses(), view, out));
  if (question.has_senders()) DIME_RETURN_IF_ERROR(ReplyWithSenders(question, view, out));
  if (question.has_dets()) ReplyWithDets(question.range(), view, out);
  if (question.has_aircraft())
    DIME_RETURN_IF_ERROR(ReplyWithAircraft(question.aircraft(), view, out));
  if (question.has_receivers())
    ReplyWithReceivers(question.range(), view.fixed(), tenants_.clock().Now(), out);
  if (question.has_zone_claims()) ZoneClaimsOf(question.tenant()).Take(tenants_.clock().Now(), out);
  if (question.has_watch()) DIME_RETURN_IF_ERROR(ReplyToWatch(question, view, out));
  return out;
}

void Gauges::Set(const Tenants& tenants,
                 const std::vector<std::shared_ptr<Partition>>& partitions) {
  constexpr metrics::Metric kSenders = {
      "dime_senders", "Senders being observed, by whether their evidence has passed."};
  constexpr metrics::Metric kKeys = {"dime_keys", "DETs whose keys are held."};
  constexpr metrics::Metric kAnchors = {"dime_anchors", "Trust anchors in force."};
  constexpr metrics::Metric kEvicted = {"dime_evicted_senders_total",
                                        "Senders closed early to stay within a limit."};
  verifier::Airspace::Counts all{};
  constexpr metrics::Metric kReceivers = {"dime_receivers", "Fixed receivers, by their health."};
  // These are in the order of ReceiverStatus::Health.
  constexpr std::array kHealth = {"ok", "silent", "untimely", "clock", "position"};
  std::array<double, kHealth.size()> receivers{};
  // A receiver may be found faulty in several partitions.
  std::map<std::pair<std::string, std::string>, verifier::ReceiverStatus::Health> health;
  for (const auto& partition : partitions) {
    for (const auto& entry : partition->Airspaces()) {
      const verifier::Airspace::Counts counts = entry.second->counts();
      all.proven_senders += counts.proven_senders;
      all.unproven_senders += counts.unproven_senders;
      all.keys += counts.keys;
      all.evicted_senders += counts.evicted_senders;
      if (IsOfApps(entry.first)) continue;
      for (const auto& status : entry.second->ListReceivers("", verifier::kMaxReceivers)) {
        const auto own = status.HealthAt(tenants.clock().Now());
        auto& known = health[{entry.first, status.name}];
        if (own != verifier::ReceiverStatus::Health::kOk) known = own;
      }
      for (const auto& [name, culprit] :
           entry.second->ListFaultyReceivers("", verifier::kMaxReceivers)) {
        auto& known = health[{entry.first, name}];
        if (known == verifier::ReceiverStatus::Health::kOk) known = HealthFor(culprit);
      }
    }
  }
  for (const auto& [receiver, one] : health) ++receivers[static_cast<size_t>(one)];
  for (size_t i = 0; i < kHealth.size(); ++i)
    metrics::Set(kReceivers, {{"health", kHealth[i]}}, receivers[i]);
  metrics::Set(kAnchors, {}, static_cast<double>(tenants.trust()->anchors.size()));
  metrics::Set(kSenders, {{"proven", "true"}}, static_cast<double>(all.proven_senders));
  metrics::Set(kSenders, {{"proven", "false"}}, static_cast<double>(all.unproven_senders));
  metrics::Set(kKeys, {}, static_cast<double>(all.keys));
  // The sum falls when a partition moves away.
  const uint64_t before = std::exchange(counted_evictions_, all.evicted_senders);
  metrics::Count(kEvicted, {}, static_cast<double>(std::max(all.evicted_senders, before) - before));
}

}  // namespace dime::services

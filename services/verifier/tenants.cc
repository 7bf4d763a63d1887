#include "services/verifier/tenants.h"

#include "services/common/metrics.h"
#include "services/verifier/history/recorder.h"
#include "services/verifier/history/writer.h"

namespace dime::services {

absl::StatusOr<Quota::Place> Quota::Take() {
  const bool has_room = ++taken_ <= limit_;
  Place place(&taken_, [](std::atomic<size_t>* taken) { --*taken; });
  if (has_room) return place;
  return absl::ResourceExhaustedError(
      Cat("a tenant may have ", limit_, " ", what_, " open at once"));
}

Tenants::Tenants(verifier::Setup setup, const Clock& clock, const history::Store* history)
    : clock_(clock),
      history_(history),
      writer_(history != nullptr ? std::make_unique<history::Writer>(*history) : nullptr),
      setup_(std::move(setup)) {}

Tenants::~Tenants() {
  if (writer_) writer_->ExpectLastEntries();
}

TenantState& Tenants::Of(const std::string& name) {
  const std::lock_guard lock(mutex_);
  if (const auto known = tenants_.find(name); known != tenants_.end()) return known->second;
  std::unique_ptr<verifier::Archive> archive;
  if (writer_) {
    archive = std::make_unique<history::Recorder>(name, [this](history::Entry entry, bool proven) {
      return writer_->Offer(std::move(entry), proven);
    });
  }
  return tenants_.try_emplace(name, setup_, clock_, std::move(archive)).first->second;
}

void Tenants::SetGauges() {
  constexpr metrics::Metric kSenders = {
      "dime_senders", "Senders being observed, by whether their evidence has passed."};
  constexpr metrics::Metric kKeys = {"dime_keys", "DETs whose keys are held."};
  constexpr metrics::Metric kAnchors = {"dime_anchors", "Trust anchors in force."};
  constexpr metrics::Metric kEvicted = {"dime_evicted_senders_total",
                                        "Senders closed early to stay within a limit."};
  std::unique_lock lock(mutex_);
  metrics::Set(kAnchors, {}, static_cast<double>(setup_.trust.anchors.size()));
  std::vector<verifier::Tenant*> tenants;
  tenants.reserve(tenants_.size());
  for (auto& entry : tenants_) tenants.push_back(&entry.second.live);
  // Every call needs this lock, so waiting for a busy tenant under it would stall the others.
  lock.unlock();
  verifier::Airspace::Counts all{};
  for (verifier::Tenant* tenant : tenants) {
    const verifier::Airspace::Counts counts = tenant->counts();
    all.proven_senders += counts.proven_senders;
    all.unproven_senders += counts.unproven_senders;
    all.keys += counts.keys;
    all.evicted_senders += counts.evicted_senders;
  }
  metrics::Set(kSenders, {{"proven", "true"}}, static_cast<double>(all.proven_senders));
  metrics::Set(kSenders, {{"proven", "false"}}, static_cast<double>(all.unproven_senders));
  metrics::Set(kKeys, {}, static_cast<double>(all.keys));
  metrics::Count(kEvicted, {}, static_cast<double>(all.evicted_senders - counted_evictions_));
  counted_evictions_ = all.evicted_senders;
}

void Tenants::SetAnchors(std::vector<verifier::Anchor> anchors) {
  const std::lock_guard lock(mutex_);
  setup_.trust.anchors = std::move(anchors);
  for (auto& entry : tenants_) entry.second.live.SetTrust(setup_.trust);
}

void Tenants::SetTrusted(std::vector<drip::Det> trusted) {
  const std::lock_guard lock(mutex_);
  setup_.trust.trusted = std::move(trusted);
  for (auto& entry : tenants_) entry.second.live.SetTrust(setup_.trust);
}

}  // namespace dime::services

#include "services/verifier/tenants.h"

#include "services/verifier/history/late_uploads.h"
#include "services/verifier/history/writer.h"
#include "services/verifier/partitions/partition_router.h"
#include "services/verifier/sites/guard.h"
#include "services/verifier/sites/sites.h"
#include "services/verifier/watches/watch_hub.h"

namespace dime::services {

absl::StatusOr<Quota::Place> Quota::Take() {
  const bool has_room = ++taken_ <= limit_;
  Place place(&taken_, [](std::atomic<size_t>* taken) { --*taken; });
  if (has_room) return place;
  return absl::ResourceExhaustedError(
      Cat("a tenant may have ", limit_, " ", what_, " open at once"));
}

TenantState::TenantState(bool is_of_apps, const verifier::Policy& policy,
                         verifier::DetResolver* dns, const Clock& clock)
    : shared_cache(policy.max_proven_keys),
      one_shots(is_of_apps ? 64 : 8, "recordings, chain checks and exports") {
  if (dns == nullptr) return;
  resolver = std::make_unique<verifier::CachingResolver>(*dns, clock, policy);
  // A request brings its own anchors, so their word earns no higher rate.
  one_shot_resolver = std::make_unique<verifier::CachingResolver>(
      *dns, clock,
      verifier::Policy{.dns_unknown_rate = policy.dns_unknown_rate,
                       .dns_known_rate = policy.dns_unknown_rate});
}

Tenants::Tenants(const verifier::Setup& setup, const Clock& clock, const history::Store* history)
    : policy_(setup.policy),
      dns_(setup.resolver),
      clock_(clock),
      history_(history),
      writer_(history != nullptr ? std::make_unique<history::Writer>(*history, clock) : nullptr),
      sites_(std::make_unique<Sites>(history != nullptr ? NewDatabaseSiteStore(*history, clock)
                                                        : NewMemorySiteStore(clock))),
      trust_(std::make_shared<const verifier::Trust>(setup.trust)),
      bundles_(setup.bundles) {}

Tenants::~Tenants() {
  if (writer_) writer_->ExpectLastEntries();
}

void Tenants::Use(std::unique_ptr<PartitionRouter> partitions) {
  partitions_ = std::move(partitions);
  guards_ = std::jthread([this](const std::stop_token& stop) { KeepGuarding(*this, stop); });
  if (!writer_) return;
  writer_->Begin();
  indexer_ = std::jthread([this](const std::stop_token& stop) { history_->KeepIndexing(stop); });
  late_upload_joiner_ = std::jthread([this](const std::stop_token& stop) {
    history::KeepJoiningLateUploads(
        *history_, policy_.close_after,
        [this](const std::string& tenant) { return OneShotSetup(Of(tenant)); }, stop);
  });
}

std::shared_ptr<MemoryShare> Tenants::NewMemoryShare(const Caller& caller, size_t uncounted) {
  return caller.IsOnlyApp()
             ? std::make_shared<MemoryShare>(memory_of_apps_, Cat(caller.tenant, " ", caller.name))
             : std::make_shared<MemoryShare>(memory_, caller.tenant, uncounted);
}

TenantState& Tenants::Of(const std::string& name) {
  const MutexLock lock(mutex_);
  return tenants_.try_emplace(name, IsOfApps(name), policy_, dns_, clock_).first->second;
}

WatchHub& Tenants::HubOf(const std::string& name) {
  const MutexLock lock(mutex_);
  std::unique_ptr<WatchHub>& hub = hubs_[name];
  if (!hub) hub = std::make_unique<WatchHub>(*partitions_, name, policy_, *sites_);
  return *hub;
}

verifier::Setup Tenants::OneShotSetup(const TenantState& tenant) const {
  return {policy_, *trust(), tenant.one_shot_resolver.get(), bundles()};
}

std::shared_ptr<const verifier::Trust> Tenants::trust() const {
  const MutexLock lock(mutex_);
  return trust_;
}

std::shared_ptr<const verifier::BundleSet> Tenants::bundles() const {
  const MutexLock lock(mutex_);
  return bundles_;
}

std::shared_ptr<const Peers> Tenants::peers() const {
  const MutexLock lock(mutex_);
  return peers_;
}

void Tenants::SetBundles(std::shared_ptr<const verifier::BundleSet> bundles) {
  const MutexLock lock(mutex_);
  bundles_.swap(bundles);
}

void Tenants::SetPeers(Peers peers) {
  const MutexLock lock(mutex_);
  peers_ = std::make_shared<const Peers>(std::move(peers));
}

void Tenants::SetAnchors(std::vector<verifier::Anchor> anchors) {
  const MutexLock lock(mutex_);
  trust_ =
      std::make_shared<const verifier::Trust>(verifier::Trust{std::move(anchors), trust_->trusted});
}

void Tenants::SetTrusted(std::vector<drip::Det> trusted) {
  const MutexLock lock(mutex_);
  trust_ =
      std::make_shared<const verifier::Trust>(verifier::Trust{trust_->anchors, std::move(trusted)});
}

}  // namespace dime::services

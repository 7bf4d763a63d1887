#pragma once

#include <atomic>
#include <map>
#include <memory>
#include <thread>

#include "base/mutex.h"
#include "peers/peers.h"
#include "services/common/memory_budget.h"
#include "services/verifier/apps.h"
#include "verifier/live/cross_partition_cache.h"
#include "verifier/live/receiver_board.h"
#include "verifier/resolver/caching_resolver.h"
#include "verifier/setup.h"

namespace dime::services {

namespace history {
class Store;
class Writer;
}  // namespace history
class PartitionRouter;
class Sites;
class TileFile;
class WatchHub;

// Bounds how many calls of one kind are open at once.
class Quota {
 public:
  using Place = std::unique_ptr<std::atomic<size_t>, void (*)(std::atomic<size_t>*)>;

  Quota(size_t limit, const char* what) : limit_(limit), what_(what) {}
  // The place is given back when the result is destroyed.
  absl::StatusOr<Place> Take();
  size_t taken() const { return taken_; }

 private:
  const size_t limit_;
  const char* const what_;
  std::atomic<size_t> taken_ = 0;
};

// What one tenant has in this process, across partitions. It shares no state, memory bound or rate
// limit with any other.
struct TenantState {
  TenantState(bool is_of_apps, const verifier::Policy& policy, verifier::DetResolver* dns,
              const Clock& clock);

  // Both are null without DNS.
  std::unique_ptr<verifier::CachingResolver> resolver;
  std::unique_ptr<verifier::CachingResolver> one_shot_resolver;
  verifier::CrossPartitionCache shared_cache;
  Quota streams{verifier::kMaxReceivers, "receiver streams"};
  Quota one_shots;
  AppShares app_shares;
};

// Every tenant that has made a call, and what they all rely on. It is safe to share between
// threads.
class Tenants {
 public:
  // `history` is null for none. It, `setup.resolver` and `clock` must outlive this.
  Tenants(const verifier::Setup& setup, const Clock& clock, const history::Store* history);
  // Ends the partitions, and stores what they leave.
  ~Tenants();

  // Once, before the first call.
  void Use(std::unique_ptr<PartitionRouter> partitions);
  PartitionRouter& partitions() const { return *partitions_; }

  TenantState& Of(const std::string& name);
  WatchHub& HubOf(const std::string& name);
  Sites& sites() const { return *sites_; }
  // For judging apart from live state, with a DNS cache and rate of its own.
  verifier::Setup OneShotSetup(const TenantState& tenant) const;

  void SetAnchors(std::vector<verifier::Anchor> anchors);
  void SetTrusted(std::vector<drip::Det> trusted);
  void SetBundles(std::shared_ptr<const verifier::BundleSet> bundles);
  void SetPeers(Peers peers);
  // It may be called once, before the first call. `tiles` must outlive this.
  void SetTiles(const TileFile* tiles) { tiles_ = tiles; }
  const TileFile* tiles() const { return tiles_; }
  // Each of these is another object after each change. The second is null while there is none.
  std::shared_ptr<const verifier::Trust> trust() const;
  std::shared_ptr<const verifier::BundleSet> bundles() const;
  std::shared_ptr<const Peers> peers() const;

  const verifier::Policy& policy() const { return policy_; }
  const Clock& clock() const { return clock_; }
  const history::Store* history() const { return history_; }
  // Returns what one call may hold beyond `uncounted` bytes.
  std::shared_ptr<MemoryShare> NewMemoryShare(const Caller& caller,
                                              size_t uncounted = MemoryShare::kUncounted);
  history::Writer* writer() const { return writer_.get(); }

 private:
  const verifier::Policy policy_;
  verifier::DetResolver* const dns_;
  const Clock& clock_;
  const history::Store* const history_;
  const std::unique_ptr<history::Writer> writer_;
  const std::unique_ptr<Sites> sites_;
  const TileFile* tiles_ = nullptr;
  // This is half of the chart's limit for a verifier. The rest is for live traffic.
  MemoryBudget memory_{1 << 30};
  MemoryBudget memory_of_apps_{128 << 20};
  mutable Mutex mutex_;
  std::shared_ptr<const verifier::Trust> trust_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<const verifier::BundleSet> bundles_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<const Peers> peers_ ABSL_GUARDED_BY(mutex_) = std::make_shared<const Peers>();
  std::map<std::string, TenantState> tenants_ ABSL_GUARDED_BY(mutex_);
  std::unique_ptr<PartitionRouter> partitions_;
  // These end before the partitions that they follow.
  std::map<std::string, std::unique_ptr<WatchHub>> hubs_ ABSL_GUARDED_BY(mutex_);
  std::jthread late_upload_joiner_;
  std::jthread indexer_;
  std::jthread guards_;
};

}  // namespace dime::services

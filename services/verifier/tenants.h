#pragma once

#include <atomic>
#include <map>
#include <memory>
#include <mutex>

#include "verifier/live/tenant.h"

namespace dime::services {

namespace history {
class Store;
class Writer;
}  // namespace history

// Bounds how many calls of one kind are open at once.
class Quota {
 public:
  using Place = std::unique_ptr<std::atomic<size_t>, void (*)(std::atomic<size_t>*)>;

  Quota(size_t limit, const char* what) : limit_(limit), what_(what) {}
  // The place is given back when the result is destroyed.
  absl::StatusOr<Place> Take();

 private:
  const size_t limit_;
  const char* const what_;
  std::atomic<size_t> taken_ = 0;
};

struct TenantState {
  TenantState(const verifier::Setup& setup, const Clock& clock,
              std::unique_ptr<verifier::Archive> archive)
      : live(setup, clock, std::move(archive)) {}

  verifier::Tenant live;
  Quota streams{verifier::kMaxReceivers, "receiver streams"};
  Quota watches{64, "watches"};
  Quota one_shots{8, "recordings, chain checks and exports"};
};

// Every tenant that has made a call. Safe to share between threads.
class Tenants {
 public:
  // `history` is null for none. It, `setup.directory` and `clock` must outlive this.
  Tenants(verifier::Setup setup, const Clock& clock, const history::Store* history);
  // Closes every observation, and stores it.
  ~Tenants();

  TenantState& Of(const std::string& name);
  void SetAnchors(std::vector<verifier::Anchor> anchors);
  void SetTrusted(std::vector<drip::Det> trusted);

  // Of all tenants together. For one thread at a time.
  void SetGauges();

  const Clock& clock() const { return clock_; }
  const history::Store* history() const { return history_; }

 private:
  const Clock& clock_;
  const history::Store* const history_;
  std::unique_ptr<history::Writer> writer_;
  std::mutex mutex_;
  verifier::Setup setup_;
  std::map<std::string, TenantState> tenants_;
  uint64_t counted_evictions_ = 0;
};

}  // namespace dime::services

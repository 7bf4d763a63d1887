#pragma once

#include "base/mutex.h"
#include "services/verifier/sites/site_store.h"

namespace dime::services {

// This replica's copy of every tenant's site. It is safe to share between threads.
class Sites {
 public:
  using ByTenant = std::map<std::string, std::shared_ptr<const site::Site>>;

  explicit Sites(std::unique_ptr<SiteStore> store) : store_(std::move(store)) {}

  SiteStore& store() const { return *store_; }
  // These two never wait for the store. They leave out a site that is empty.
  std::shared_ptr<const site::Site> Of(const std::string& tenant) const;
  ByTenant All() const;
  // Takes in what has changed in the store.
  absl::Status Refresh();
  // The edit must leave each zone checked and each known aircraft normalised. It may leave them in
  // any order.
  absl::Status Change(const std::string& tenant, const SiteStore::Edit& edit);

 private:
  const std::unique_ptr<SiteStore> store_;
  Mutex refreshing_;
  std::map<std::string, int64_t> versions_ ABSL_GUARDED_BY(refreshing_);
  mutable Mutex mutex_;
  ByTenant sites_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dime::services

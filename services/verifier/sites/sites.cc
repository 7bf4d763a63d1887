#include "services/verifier/sites/sites.h"

namespace dime::services {
namespace {

template <typename Item>
void SortByName(google::protobuf::RepeatedPtrField<Item>& items) {
  std::sort(items.pointer_begin(), items.pointer_end(),
            [](const Item* a, const Item* b) { return a->name() < b->name(); });
}

}  // namespace

std::shared_ptr<const site::Site> Sites::Of(const std::string& tenant) const {
  const MutexLock lock(mutex_);
  const auto found = sites_.find(tenant);
  return found != sites_.end() ? found->second : nullptr;
}

Sites::ByTenant Sites::All() const {
  const MutexLock lock(mutex_);
  return sites_;
}

absl::Status Sites::Refresh() {
  DIME_ASSIGN_OR_RETURN(const auto versions, store_->ListVersions());
  const MutexLock refreshing(refreshing_);
  for (const auto& [tenant, version] : versions) {
    if (const auto known = versions_.find(tenant);
        known != versions_.end() && known->second == version)
      continue;
    DIME_ASSIGN_OR_RETURN(v1::Site content, store_->Load(tenant));
    auto site = std::make_shared<const site::Site>(std::move(content));
    versions_[tenant] = version;
    const MutexLock lock(mutex_);
    sites_.erase(tenant);
    if (!site->empty()) sites_.emplace(tenant, std::move(site));
  }
  return absl::OkStatus();
}

absl::Status Sites::Change(const std::string& tenant, const SiteStore::Edit& edit) {
  DIME_RETURN_IF_ERROR(store_->Change(tenant, [&](v1::Site& site) {
    DIME_RETURN_IF_ERROR(edit(site));
    if (site.zones_size() > site::kMaxZones ||
        site.known_aircraft_size() > site::kMaxKnownAircraft ||
        site.ByteSizeLong() > site::kMaxSiteSize) {
      return Invalid("a tenant may have ", site::kMaxZones, " zones and ", site::kMaxKnownAircraft,
                     " known aircraft, of ", site::kMaxSiteSize >> 20, " MiB together");
    }
    SortByName(*site.mutable_zones());
    SortByName(*site.mutable_known_aircraft());
    return absl::OkStatus();
  }));
  // The change is made, so a failure here only delays it.
  Refresh().IgnoreError();
  return absl::OkStatus();
}

}  // namespace dime::services

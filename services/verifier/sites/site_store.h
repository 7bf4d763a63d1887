#pragma once

#include "services/verifier/history/store.h"
#include "site/alerter.h"

namespace dime::services {

struct AlertQuery {
  int64_t after = 0;
  int64_t before = INT64_MAX;
  bool is_ascending = false;
  bool only_unacknowledged = false;
  size_t limit = 1;
};

// Keeps each tenant's site and its alerts. It is safe to share between threads.
class SiteStore {
 public:
  using Edit = std::function<absl::Status(v1::Site&)>;
  using AlertEdit = std::function<absl::Status(v1::Alert&)>;

  virtual ~SiteStore() = default;

  // A site's version rises with each change.
  virtual absl::StatusOr<std::map<std::string, int64_t>> ListVersions() = 0;
  virtual absl::StatusOr<v1::Site> Load(const std::string& tenant) = 0;
  // `edit` may be run more than once.
  virtual absl::Status Change(const std::string& tenant, const Edit& edit) = 0;

  // Makes `holder` the tenant's guard for this long. The result is false while another is.
  virtual absl::StatusOr<bool> Lease(const std::string& tenant, const std::string& holder,
                                     Duration duration) = 0;
  virtual absl::StatusOr<std::vector<site::AlertEvent>> ListOpen(const std::string& tenant) = 0;
  // Numbers and stores the alerts, which must have their UIDs. Doing so again changes nothing.
  virtual absl::Status Record(const std::string& tenant,
                              std::span<const site::AlertEvent> events) = 0;
  // Fills all but the page token.
  virtual absl::Status ListAlerts(const std::string& tenant, const AlertQuery& query,
                                  v1::ListAlertsResponse& out) = 0;
  virtual absl::Status ChangeAlert(const std::string& tenant, int64_t number,
                                   const AlertEdit& edit) = 0;
};

// Both arguments must outlive the result.
std::unique_ptr<SiteStore> NewDatabaseSiteStore(const history::Store& history, const Clock& clock);
// It holds the latest alerts until the process ends.
std::unique_ptr<SiteStore> NewMemorySiteStore(const Clock& clock);

inline void SetNumber(int64_t number, v1::Alert& alert) {
  alert.set_number(number);
  alert.set_name(Cat("alerts/", number));
}

inline absl::Status NoSuchAlert(int64_t number) {
  return absl::NotFoundError(Cat("there is no alert ", number));
}

}  // namespace dime::services

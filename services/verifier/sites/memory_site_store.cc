#include <deque>

#include "base/mutex.h"
#include "services/verifier/sites/site_store.h"

namespace dime::services {
namespace {

class MemorySiteStore final : public SiteStore {
 public:
  // The numbers start from the time, so that a reader's place is still good after a restart.
  explicit MemorySiteStore(const Clock& clock)
      : first_number_(clock.Now().time_since_epoch() / 1ms) {}

  absl::StatusOr<std::map<std::string, int64_t>> ListVersions() override {
    const MutexLock lock(mutex_);
    std::map<std::string, int64_t> versions;
    for (const auto& [tenant, held] : tenants_) versions[tenant] = held.version;
    return versions;
  }

  absl::StatusOr<v1::Site> Load(const std::string& tenant) override {
    const MutexLock lock(mutex_);
    return tenants_[tenant].site;
  }

  absl::Status Change(const std::string& tenant, const Edit& edit) override {
    const MutexLock lock(mutex_);
    Held& held = tenants_[tenant];
    v1::Site site = held.site;
    DIME_RETURN_IF_ERROR(edit(site));
    held.site = std::move(site);
    ++held.version;
    return absl::OkStatus();
  }

  absl::StatusOr<bool> Lease(const std::string& tenant, const std::string& /*holder*/,
                             Duration duration) override {
    const MutexLock lock(mutex_);
    tenants_[tenant].is_guarded = duration > Duration();
    return true;
  }

  absl::StatusOr<std::vector<site::AlertEvent>> ListOpen(const std::string& /*tenant*/) override {
    return std::vector<site::AlertEvent>();
  }

  absl::Status Record(const std::string& tenant,
                      std::span<const site::AlertEvent> events) override {
    constexpr size_t kMaxAlerts = 10'000;
    const MutexLock lock(mutex_);
    Held& held = tenants_[tenant];
    for (const auto& [step, condition, alert] : events) {
      if (step == site::AlertEvent::Step::kCounts) {
        const auto flood =
            std::find_if(held.alerts.rbegin(), held.alerts.rend(),
                         [](const v1::Alert& one) { return one.kind() == v1::ALERT_KIND_FLOOD; });
        if (flood != held.alerts.rend()) flood->set_folded_count(alert.folded_count());
      } else if (alert.kind() != v1::ALERT_KIND_UNSPECIFIED) {
        SetNumber(first_number_ + ++held.count, held.alerts.emplace_back(alert));
      }
      if (held.alerts.size() > kMaxAlerts) held.alerts.pop_front();
    }
    return absl::OkStatus();
  }

  absl::Status ListAlerts(const std::string& tenant, const AlertQuery& query,
                          v1::ListAlertsResponse& out) override {
    const MutexLock lock(mutex_);
    const Held& held = tenants_[tenant];
    out.set_latest_number(first_number_ + held.count);
    out.set_guarded(held.is_guarded);
    const size_t size = held.alerts.size();
    for (size_t i = 0; i < size && static_cast<size_t>(out.alerts_size()) < query.limit; ++i) {
      const v1::Alert& alert = held.alerts[query.is_ascending ? i : size - 1 - i];
      if (alert.number() > query.after && alert.number() < query.before &&
          !(query.only_unacknowledged && alert.has_acknowledgement()))
        *out.add_alerts() = alert;
    }
    return absl::OkStatus();
  }

  absl::Status ChangeAlert(const std::string& tenant, int64_t number,
                           const AlertEdit& edit) override {
    const MutexLock lock(mutex_);
    auto& alerts = tenants_[tenant].alerts;
    const auto alert = std::ranges::find(alerts, number, &v1::Alert::number);
    return alert != alerts.end() ? edit(*alert) : NoSuchAlert(number);
  }

 private:
  struct Held {
    int64_t version = 0;
    v1::Site site;
    bool is_guarded = false;
    int64_t count = 0;
    std::deque<v1::Alert> alerts;
  };

  const int64_t first_number_;
  Mutex mutex_;
  std::map<std::string, Held> tenants_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace

std::unique_ptr<SiteStore> NewMemorySiteStore(const Clock& clock) {
  return std::make_unique<MemorySiteStore>(clock);
}

}  // namespace dime::services

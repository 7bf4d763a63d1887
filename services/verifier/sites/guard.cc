#include "services/verifier/sites/guard.h"

#include <deque>

#include "base/log.h"
#include "base/metrics.h"
#include "base/pause.h"
#include "drip/ed25519.h"
#include "services/verifier/handlers/api.h"
#include "services/verifier/sites/sites.h"
#include "services/verifier/watches/watch_hub.h"

namespace dime::services {
namespace {

constexpr Duration kLease = 6s;
constexpr Duration kLeaseRenewal = 2s;
constexpr Duration kGuardStep = 250ms;
constexpr Duration kReceiversInterval = 2s;
constexpr size_t kMaxUnrecorded = 20'000;
constexpr size_t kRecordedAtOnce = 500;
constexpr metrics::Metric kAlerts = {
    "dime_alerts_total", "Alerts that this replica has raised, by what became of them."};

std::string NewUid() { return drip::ToHex(drip::RandomBytes(16)); }

// Watches one tenant while it holds the lease. The store has a thread of its own, so that nothing
// is missed while the database is away.
class Guard {
 public:
  Guard(Tenants& tenants, std::string tenant)
      : tenants_(tenants),
        tenant_(std::move(tenant)),
        keeper_([this](const std::stop_token& stop) { Keep(stop); }) {}

 private:
  void Keep(const std::stop_token& stop) {
    SiteStore& store = tenants_.sites().store();
    std::jthread watcher;
    const auto renew = [&]() -> absl::Status {
      DIME_ASSIGN_OR_RETURN(const bool is_held, store.Lease(tenant_, holder_, kLease));
      if (!is_held) watcher = {};
      if (!is_held || watcher.joinable()) return absl::OkStatus();
      DIME_RETURN_IF_ERROR(Flush());
      DIME_ASSIGN_OR_RETURN(auto open, store.ListOpen(tenant_));
      watcher = std::jthread(
          [this, open = std::move(open)](const std::stop_token& lost) { Watch(open, lost); });
      return absl::OkStatus();
    };
    for (SteadyTime next_renewal; !stop.stop_requested();) {
      absl::Status status;
      if (std::chrono::steady_clock::now() >= next_renewal) {
        next_renewal = std::chrono::steady_clock::now() + kLeaseRenewal;
        status = renew();
      }
      if (status.ok()) status = Flush();
      if (!status.ok()) {
        LogSeldom(Severity::kWarning, Cat("alerts: ", status.message(), "; trying again"));
        Pause(stop, kLeaseRenewal);
        continue;
      }
      MutexLock lock(mutex_);
      raised_.wait_until(lock, stop, next_renewal, [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
        return !unrecorded_.empty();
      });
    }
    const bool was_watching = watcher.joinable();
    watcher = {};
    if (const absl::Status status = Flush(); !status.ok()) {
      Log(Severity::kError, "alerts: some of tenant ", tenant_, " are lost: ", status.message());
    } else if (was_watching) {
      store.Lease(tenant_, holder_, {}).IgnoreError();
    }
  }

  absl::Status Flush() {
    while (true) {
      MutexLock lock(mutex_);
      const auto count = static_cast<ptrdiff_t>(std::min(unrecorded_.size(), kRecordedAtOnce));
      if (count == 0) return absl::OkStatus();
      const std::vector events(unrecorded_.begin(), unrecorded_.begin() + count);
      lock.unlock();
      DIME_RETURN_IF_ERROR(tenants_.sites().store().Record(tenant_, events));
      lock.lock();
      unrecorded_.erase(unrecorded_.begin(), unrecorded_.begin() + count);
    }
  }

  void Offer(std::vector<site::AlertEvent> events) {
    const MutexLock lock(mutex_);
    for (site::AlertEvent& event : events) {
      const bool has_room = unrecorded_.size() < kMaxUnrecorded;
      if (event.step != site::AlertEvent::Step::kCounts && event.alert.has_time())
        metrics::Count(kAlerts, {{"result", has_room ? "raised" : "lost"}});
      event.alert.set_uid(NewUid());
      if (has_room) unrecorded_.push_back(std::move(event));
      raised_.notify_one();
    }
  }

  absl::StatusOr<std::vector<v1::Receiver>> ListReceivers() const {
    const Caller caller{.roles = kObserver, .tenant = tenant_};
    v1::ListReceiversRequest request;
    request.set_page_size(INT32_MAX);
    v1::ListReceiversResponse all;
    do {
      all.clear_next_page_token();
      DIME_RETURN_IF_ERROR(api::Handle({tenants_, caller, nullptr}, request, all));
      request.set_page_token(all.next_page_token());
    } while (!request.page_token().empty());
    return std::vector(all.receivers().begin(), all.receivers().end());
  }

  void Watch(std::span<const site::AlertEvent> open, const std::stop_token& stop) {
    site::Alerter alerter(std::make_shared<const site::Site>(v1::Site()), open,
                          tenants_.clock().Now());
    do {
      if (const absl::Status status = Follow(alerter, stop); !status.ok())
        LogSeldom(Severity::kWarning, Cat("alerts: ", status.message(), "; trying again"));
    } while (Pause(stop, 1s));
    Offer(alerter.Finish(tenants_.clock().Now()));
  }

  // A partition that is away keeps its claims for some seconds.
  void AskForClaims(site::Alerter& alerter) const {
    std::vector<PartitionRouter::Asked> asked(tenants_.partitions().count());
    for (size_t number = 0; number < asked.size(); ++number) {
      asked[number].partition = number;
      asked[number].question.set_tenant(tenant_);
      asked[number].question.set_zone_claims(true);
    }
    for (const absl::StatusOr<Answer>& answer : tenants_.partitions().Ask(std::move(asked), {})) {
      if (!answer.ok()) continue;
      for (const Answer::ZoneClaim& claim : answer->zone_claims())
        alerter.Claim(claim.address(), claim.zone(), claim.movement(), tenants_.clock().Now());
    }
  }

  absl::Status Follow(site::Alerter& alerter, const std::stop_token& stop) {
    const auto subscription =
        tenants_.HubOf(tenant_).SubscribeUncounted({.kind = ItemKind::kTarget, .interval = 1s});
    v1::Target target;
    for (SteadyTime next_receivers; !stop.stop_requested();) {
      subscription->Await(kGuardStep);
      DIME_ASSIGN_OR_RETURN(const ViewerUpdate update, subscription->Take());
      if (auto site = tenants_.sites().Of(tenant_)) alerter.SetSite(std::move(site));
      if (std::chrono::steady_clock::now() >= next_receivers) {
        next_receivers = std::chrono::steady_clock::now() + kReceiversInterval;
        if (const auto receivers = ListReceivers(); receivers.ok())
          alerter.UpdateReceivers(*receivers, tenants_.clock().Now());
      }
      const Time now = tenants_.clock().Now();
      for (const std::shared_ptr<const Item>& item : update.removed)
        alerter.Remove(item->content().key);
      for (const auto& [item, form] : update.items) {
        if (target.ParseFromString(item->Encoded(Form::kBasic, Encoding::kBinary)))
          alerter.Update(target, now);
      }
      // An address is removed before its aircraft comes, and must not be judged in between. But in
      // a flood there is always more.
      if (update.has_more && Apart(now, advanced_) < 2 * kGuardStep) continue;
      advanced_ = now;
      if (Apart(now, asked_for_claims_) >= 2 * kGuardStep) {
        asked_for_claims_ = now;
        AskForClaims(alerter);
      }
      Offer(alerter.AdvanceTo(tenants_.clock().Now()));
    }
    return absl::OkStatus();
  }

  Tenants& tenants_;
  const std::string tenant_;
  const std::string holder_ = NewUid();
  // Only the watcher uses these two.
  Time advanced_;
  Time asked_for_claims_;
  Mutex mutex_;
  std::condition_variable_any raised_;
  std::deque<site::AlertEvent> unrecorded_ ABSL_GUARDED_BY(mutex_);
  std::jthread keeper_;
};

}  // namespace

void KeepGuarding(Tenants& tenants, const std::stop_token& stop) {
  for (const char* result : {"raised", "lost"}) metrics::Count(kAlerts, {{"result", result}}, 0);
  std::map<std::string, Guard> guards;
  do {
    // The history's writer logs it if the database is away.
    tenants.sites().Refresh().IgnoreError();
    const Sites::ByTenant sites = tenants.sites().All();
    std::erase_if(guards, [&](const auto& guard) { return !sites.contains(guard.first); });
    for (const auto& [tenant, site] : sites) guards.try_emplace(tenant, tenants, tenant);
  } while (Pause(stop, 1s));
}

}  // namespace dime::services

#pragma once

#include "base/mutex.h"
#include "services/verifier/history/recorder.h"
#include "services/verifier/partitions/partition_router.h"
#include "services/verifier/partitions/zone_claims.h"
#include "services/verifier/tenants.h"
#include "verifier/live/tenant_view.h"

namespace dime::services {

// Asked this often, a watch is kept. It is dropped after five times as long.
inline constexpr Duration kWatchKeepalive = 2s;

// Sorts as the addresses do, with those of aircraft first, and parses as one.
inline std::string SortKeyOf(const std::string& address) {
  return address.size() == 6 ? " " + address : address;
}

// One partition that this process holds: an airspace for each tenant, and one for its apps. It is
// safe to share between threads.
class Partition {
 public:
  struct Options {
    size_t partitions = 1;  // Among which the bounds on a flood are split.
    bool uses_shared_cache = false;
    std::function<void(const std::string& asker, const std::string& watch_id)> notify;
    std::function<history::Recorder::Options()> recording = [] {
      return history::Recorder::Options();
    };
  };

  Partition(Tenants& tenants, Options options) : tenants_(tenants), options_(std::move(options)) {}

  verifier::LiveAirspace& AirspaceOf(const std::string& tenant);
  // Returns the airspace that has heard it.
  verifier::LiveAirspace& Hear(const std::string& tenant, const verifier::Batch& batch, Time now);
  std::vector<std::pair<std::string, verifier::LiveAirspace*>> Airspaces();
  // Also drops the watches whose askers have gone.
  void Tick(Time now);
  absl::StatusOr<Answer> Reply(const Question& question);

  cluster::v1::Snapshot Save();
  // Only before anything else is heard or asked. A failure leaves the partition empty.
  absl::Status Restore(const cluster::v1::Snapshot& snapshot);

 private:
  struct Held {
    std::unique_ptr<verifier::LiveAirspace> airspace;
    std::shared_ptr<const verifier::Trust> trust;
    std::shared_ptr<const verifier::BundleSet> bundles;
  };
  struct Session {
    Mutex mutex;
    std::optional<verifier::TenantWatch> watch ABSL_GUARDED_BY(mutex);
    uint64_t round ABSL_GUARDED_BY(mutex) = 0;
    std::chrono::steady_clock::time_point last_asked;  // The partition's mutex guards this.
  };

  Held NewAirspace(const std::string& tenant);
  ZoneClaims& ZoneClaimsOf(const std::string& tenant);
  absl::Status ReplyToWatch(const Question& question, const verifier::TenantView& view,
                            Answer& out);

  Tenants& tenants_;
  const Options options_;
  Mutex mutex_;
  std::map<std::string, Held> airspaces_ ABSL_GUARDED_BY(mutex_);
  std::map<std::string, ZoneClaims> zone_claims_ ABSL_GUARDED_BY(mutex_);
  std::map<std::string, std::shared_ptr<Session>> sessions_
      ABSL_GUARDED_BY(mutex_);  // They end before the airspaces.
};

// The verifier's gauges, of these partitions together. For one thread at a time.
class Gauges {
 public:
  void Set(const Tenants& tenants, const std::vector<std::shared_ptr<Partition>>& partitions);

 private:
  uint64_t counted_evictions_ = 0;
};

}  // namespace dime::services

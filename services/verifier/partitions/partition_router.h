#pragma once

#include <functional>
#include <map>

#include "base/mutex.h"
#include "dime/cluster/v1/cluster.pb.h"
#include "verifier/live/live_airspace.h"

namespace dime::services {

class Tenants;
using cluster::v1::Answer;
using cluster::v1::Question;

inline constexpr size_t kMaxPartitions = 1024;

// Says whether a batch may wait a moment, to be stored together with those of other streams.
enum class Urgency : uint8_t { kAtOnce, kMayWait };

// The router leads frames and questions to the partitions, among which every tenant's senders are
// split by address. The partitions may be in this process or in others, and the handlers do not
// know which. It is safe to share between threads.
class PartitionRouter {
 public:
  struct Asked {
    size_t partition;
    Question question;
  };
  using WatchNotifier = std::function<void(size_t partition)>;

  explicit PartitionRouter(size_t count) : count_(count) {}
  virtual ~PartitionRouter() = default;

  size_t count() const { return count_; }
  // Returns the partition of an address or a receiver's name. Every release must give the same
  // result, because replicas of two releases run side by side during an upgrade.
  size_t Of(std::string_view tenant, drip::ByteView key) const;

  // Takes one batch for each partition, and returns once none can be lost. The result is a
  // Question's `position` for the last that is not empty.
  virtual absl::StatusOr<uint64_t> Append(const std::string& tenant,
                                          const std::vector<verifier::Batch>& batches,
                                          Urgency urgency) = 0;
  // The answers are in the same order. A partition that is not being served is waited for up to
  // `patience`.
  virtual std::vector<absl::StatusOr<Answer>> Ask(std::vector<Asked> asked, Duration patience) = 0;
  // Sets the gauges. A failure means not ready. For one thread at a time.
  virtual absl::Status Examine() = 0;
  // This process is about to stop.
  virtual void BeginDrain() {}
  // Whether, since then, every partition that another replica could take has moved.
  virtual bool HasHandedOver() { return true; }
  // The drain is over, so no call may wait for NATS any more.
  virtual void StopWaiting() {}

  // `notifier` is called when a partition has changes for this watch, until it is replaced by none.
  void SetNotifier(const std::string& watch_id, WatchNotifier notifier);

 protected:
  void Notify(const std::string& watch_id, size_t partition);

 private:
  const size_t count_;
  Mutex notifiers_mutex_;
  std::map<std::string, WatchNotifier> notifiers_ ABSL_GUARDED_BY(notifiers_mutex_);
};

// Returns a router whose partitions are all in this process. Destroying it closes every
// observation.
std::unique_ptr<PartitionRouter> NewLocalPartitions(Tenants& tenants, size_t count);

}  // namespace dime::services

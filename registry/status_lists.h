#pragma once

#include "base/mutex.h"
#include "registry/audited_transaction.h"
#include "registry/bundle_versions.h"

namespace dime::registry {

// The status list of each issuing key here, and the trust bundle that holds them. An answer has
// every change that was committed before it was asked for, on any replica. A list is signed when
// its entries change, and otherwise once in each period, however often it is asked for.
//
// It is safe to share between threads.
class StatusLists {
 public:
  static constexpr Duration kPeriod = 30s;
  static constexpr Duration kLife = 24h;

  struct Answer {
    std::shared_ptr<const drip::Bytes> content;
    std::string version;  // It is empty for a lone list.
    std::string tag;      // Answers with the same tag say the same, on any replica.
  };

  // `on_failure` is told whenever a key cannot sign. The other keys' lists are served even so.
  StatusLists(const Installation& installation, std::function<void(const absl::Status&)> on_failure)
      : installation_(installation), on_failure_(std::move(on_failure)) {}

  // `since` is the version that the reader holds, or is empty.
  absl::StatusOr<Answer> GetBundle(std::string_view since);
  // `name` is the DET of an issuing key, or RAA-HDA for that authority's current one.
  absl::StatusOr<Answer> GetList(std::string_view name);

 private:
  struct Reading {
    std::vector<Entity> keys;
    std::map<drip::Det, drip::StatusList::Entries> withdrawn;
  };

  // `ticket` is the count of refreshes that had begun when the caller arrived.
  absl::Status Refresh(uint64_t ticket) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status ReadAndSign() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // Fails if the database is behind. The result is the last entry of its audit log.
  absl::StatusOr<int64_t> CheckDatabase(database::Transaction& sql) const
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status SignAll(Reading reading, Time now) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // Returns nothing for a key that another installation holds.
  absl::StatusOr<std::optional<drip::StatusList>> Sign(const Entity& key,
                                                       drip::StatusList::Entries entries, Time now)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const Installation& installation_;
  const std::function<void(const absl::Status&)> on_failure_;
  std::atomic<uint64_t> refreshes_ = 0;
  Mutex mutex_;
  absl::Status status_ ABSL_GUARDED_BY(mutex_);  // It is that of the latest refresh.
  // These are set while a key cannot sign. The time is by the monotonic clock.
  absl::Status signing_failure_ ABSL_GUARDED_BY(mutex_);
  Time next_attempt_ ABSL_GUARDED_BY(mutex_);
  int64_t audit_sequence_ ABSL_GUARDED_BY(mutex_) = 0;
  int64_t period_ ABSL_GUARDED_BY(mutex_) = -1;
  std::map<drip::Det, SignerPtr> signers_ ABSL_GUARDED_BY(mutex_);
  BundleVersions bundle_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dime::registry

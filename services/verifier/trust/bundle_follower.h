#pragma once

#include <set>

#include "base/metrics.h"
#include "services/verifier/trust/saved_bundles.h"
#include "verifier/keys/bundle_set.h"
#include "verifier/sources/bundle_reader.h"

namespace dime::services {

// Follows sources of trust bundles. Each has a thread of its own, so that one which is away or slow
// holds up no other. Whatever a source gives, the last good lists stay.
class BundleFollower {
 public:
  using Publish = std::function<void(std::shared_ptr<const verifier::BundleSet>)>;

  // `clock` and `saved` must outlive this. `publish` is told of each change, one at a time.
  BundleFollower(const Clock& clock, SavedBundles& saved, Publish publish)
      : clock_(clock), saved_(saved), publish_(std::move(publish)) {}
  ~BundleFollower();

  // Makes these the sources. A new one starts from what was saved of it. It is for one thread.
  void Follow(const std::vector<verifier::BundleSource>& sources);
  // Waits until each file has been read, and for a few seconds until each URL has. It fails if a
  // file of no peer is bad, unless an earlier copy of it was saved.
  absl::Status AwaitFirstReading();
  // Sets the gauges of the lists. It is for one thread.
  void Measure();

 private:
  struct Followed {
    const verifier::BundleSource source;
    const Time since;
    // The follower's mutex guards these two, and only the source's own thread changes them.
    verifier::Bundle bundle;
    std::optional<absl::Status> first_result;
    std::jthread thread;
  };

  verifier::Bundle Restore(const verifier::BundleSource& source) const;
  void Run(Followed& followed, const std::stop_token& stop);
  absl::Status Take(Followed& followed, std::string_view content, Time& last_saved);
  void PublishAll() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const Clock& clock_;
  SavedBundles& saved_;
  const Publish publish_;
  Mutex mutex_;
  std::condition_variable has_read_;
  std::vector<std::shared_ptr<Followed>> followed_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<const verifier::BundleSet> published_ ABSL_GUARDED_BY(mutex_);
  std::map<metrics::Labels, double> ages_;
  std::map<metrics::Labels, double> without_list_;
};

}  // namespace dime::services

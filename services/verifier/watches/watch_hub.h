#pragma once

#include <condition_variable>
#include <list>
#include <thread>

#include "services/verifier/sites/sites.h"
#include "services/verifier/watches/picture.h"

namespace dime::services {

// Serves all of one tenant's watches in this replica. While there are any, one thread follows each
// partition once, and tells each viewer which items have changed. It is safe to share between
// threads.
class WatchHub {
  struct Member;

 public:
  static constexpr size_t kMaxWatches = 2000;
  static constexpr size_t kMaxWatchesOfHolder = 1000;

  // One viewer's place. It must not outlive the hub.
  class Subscription {
   public:
    Subscription(WatchHub& hub, std::list<Member>::iterator member) : hub_(hub), member_(member) {}
    Subscription(const Subscription&) = delete;
    Subscription& operator=(const Subscription&) = delete;
    ~Subscription();

    // `wake` is called whenever there is something to take. It must not call the hub.
    void SetWake(std::function<void()> wake);
    // Waits at most this long until there is something to take.
    void Await(Duration patience);
    // It never waits, and the update may be empty. It fails if a partition has been silent for
    // long.
    absl::StatusOr<ViewerUpdate> Take();

   private:
    friend class WatchHub;

    WatchHub& hub_;
    const std::list<Member>::iterator member_;
  };

  // `partitions`, `policy` and `sites` must outlive this.
  WatchHub(PartitionRouter& partitions, std::string tenant, const verifier::Policy& policy,
           const Sites& sites);

  // Fails if the tenant, or this holder of a credential, has too many watches.
  absl::StatusOr<std::unique_ptr<Subscription>> Subscribe(Interest interest,
                                                          const std::string& holder);
  // This is for the server's own watch, which no crowd of viewers may keep out.
  std::unique_ptr<Subscription> SubscribeUncounted(Interest interest);
  // Returns the items that match now, in any order.
  absl::StatusOr<std::vector<std::shared_ptr<const Item>>> List(const Interest& interest);

 private:
  struct Member {
    Member(Interest interest, std::optional<std::string> holder)
        : viewer(std::move(interest)), holder(std::move(holder)) {}

    Viewer viewer;
    const std::optional<std::string> holder;  // It is empty if it is not counted as a watch.
    const SteadyTime joined = std::chrono::steady_clock::now();
    SteadyTime next_release;
    absl::Status failure;
    bool is_woken = false;
    std::condition_variable woken;
    std::function<void()> wake;
  };
  // What the viewers want of the next step.
  struct Plan {
    SteadyTime now;
    Needs needs;
    Duration interval{};
    SteadyTime wanted_since;
    // What viewers have asked for since `counted_since`. It replaces `needs` from time to time.
    Needs recent;
    SteadyTime counted_since;
  };

  std::unique_ptr<Subscription> Join(Interest interest, std::optional<std::string> holder)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Run(const std::stop_token& stop);
  absl::Status Follow(const std::stop_token& stop);
  // Returns nothing once there has been no viewer for a while.
  std::optional<Plan> MakePlan(Plan plan);
  void Publish(const std::vector<Picture::Change>& changes);
  void Release(SteadyTime now, SteadyTime current_since);
  static void Wake(Member& member);

  PartitionRouter& partitions_;
  const std::string tenant_;
  const verifier::Policy& policy_;
  const Sites& sites_;
  Mutex mutex_;
  std::condition_variable_any joined_;
  std::list<Member> members_ ABSL_GUARDED_BY(mutex_);
  std::map<std::string, size_t> watches_by_holder_ ABSL_GUARDED_BY(mutex_);
  size_t watches_ ABSL_GUARDED_BY(mutex_) = 0;
  SteadyTime last_join_ ABSL_GUARDED_BY(mutex_);
  SteadyTime last_leave_ ABSL_GUARDED_BY(mutex_);
  ItemTable table_ ABSL_GUARDED_BY(mutex_);
  std::jthread thread_;
};

}  // namespace dime::services

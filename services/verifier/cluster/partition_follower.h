#pragma once

#include "services/verifier/cluster/checkpoints.h"
#include "services/verifier/cluster/records.h"
#include "services/verifier/cluster/update_relay.h"
#include "services/verifier/partitions/partition.h"

namespace dime::services {

// How much of a stream it takes to rebuild every open observation without a snapshot.
inline Duration RebuildWindow(const verifier::Policy& policy) {
  return policy.close_after + verifier::kHandoverInterval;
}

// Rebuilds one partition from its snapshot and its stream, follows that, and answers questions once
// it has caught up. The state depends on the stream alone, clock included, so two holders at once
// do no harm.
class PartitionFollower {
 public:
  // `notify_here` is given the ID of a watch of this replica that has changes to take.
  PartitionFollower(const Replica& replica, UpdateRelay& relay, Checkpoints& checkpoints,
                    size_t number, std::function<void(const std::string&)> notify_here);

  absl::StatusOr<Answer> Reply(const Question& question) const;
  bool is_serving() const;
  // How old the latest of the stream is that it has applied. Zero before the first.
  Duration lag() const;
  // Fails if it has fallen behind while serving, or has stopped getting records. One that is busy
  // with a rebuild is well.
  absl::Status Examine() const;
  const std::shared_ptr<Partition>& partition() const { return partition_; }
  // Asks the follower's thread to stop, so that destroying the follower later waits less.
  void RequestStop() { thread_.request_stop(); }

 private:
  using Steady = std::chrono::steady_clock;

  void Run(const std::stop_token& stop);
  // Restores the latest snapshot if there is one, and returns a reader of what is left to judge.
  absl::StatusOr<nats::StreamReader> Begin();
  // Records are missing from the stream. If its store was lost, so was the history's backlog.
  void NoteGap();
  void Cut(Time cut);
  bool AwaitsDns() const;
  void Apply(const Record& record, const verifier::Batch& batch, Time time);
  absl::Status BeginServing();
  void Serve(natsMsg& request) const;
  void PostUpdates();

  const Replica& replica_;
  UpdateRelay& relay_;
  Checkpoints& checkpoints_;
  const size_t number_;
  const std::string name_;
  const std::string subject_;

  Time recorded_until_;
  std::atomic<Steady::time_point> last_applied_ = Steady::now();
  std::atomic<Time> now_;
  std::atomic<uint64_t> position_ = 0;
  std::atomic<bool> is_caught_up_ = false;
  const std::shared_ptr<Partition> partition_;
  std::vector<std::unique_ptr<nats::Subscription>> questions_;
  std::jthread thread_;
};

}  // namespace dime::services

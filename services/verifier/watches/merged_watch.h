#pragma once

#include <absl/container/flat_hash_set.h>

#include "services/verifier/partitions/partition_router.h"

namespace dime::services {

using SteadyTime = std::chrono::steady_clock::time_point;

// One watch of all a tenant's senders, over all partitions. It outlasts their moving from one
// replica to another. For one thread.
class MergedWatch {
 public:
  struct Change {
    size_t partition;
    std::string address;
    std::string sender;  // It is an encoded v1::Sender, or empty if the sender has gone.
    std::optional<drip::Det> det_of_apps = {};  // As in Answer::EncodedSender.
  };
  struct Step {
    std::vector<Change> changes;
    bool has_more = false;  // A partition had more changes than fit into its answer.
  };

  MergedWatch(PartitionRouter& partitions, const std::string& tenant);
  MergedWatch(const MergedWatch&) = delete;
  MergedWatch& operator=(const MergedWatch&) = delete;
  ~MergedWatch();

  // If the view is another than before, every sender is sent again.
  void SetView(v1::SenderView view);
  // Asks the partitions that have changes, and those that were last asked before `wanted_since`.
  // It fails once a partition has been silent for too long.
  absl::StatusOr<Step> Next(SteadyTime now, SteadyTime wanted_since);
  // Every partition has listed all its senders, and has answered a question from this time or
  // later.
  SteadyTime current_since() const;
  // Tells the partitions that the watch is over. They would otherwise keep it for some seconds.
  void End();

 private:
  struct Part {
    SteadyTime last_answer = std::chrono::steady_clock::now();
    SteadyTime last_question;
    SteadyTime current_since;
    bool has_failed = false;
    uint64_t round = 0;
    absl::flat_hash_set<std::string> shown;
    // These were shown before the partition's watch started anew, and not since.
    absl::flat_hash_set<std::string> doubtful;
  };

  bool IsDue(size_t number, SteadyTime now, SteadyTime wanted_since);
  void Take(Answer& answer, size_t number, Step& step);

  PartitionRouter& partitions_;
  std::vector<Part> parts_;
  std::vector<std::atomic<bool>> has_changes_;
  Question question_;
};

}  // namespace dime::services

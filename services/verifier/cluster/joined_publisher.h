#pragma once

#include <condition_variable>
#include <future>

#include "services/verifier/cluster/ingest_window.h"
#include "services/verifier/cluster/jetstream.h"
#include "services/verifier/cluster/records.h"

namespace dime::services {

// Stores batches in the partitions' streams. A message costs NATS and its reader far more than a
// frame does, so the batches of one tenant that come close together share their messages. It is
// safe to share between threads.
class JoinedPublisher {
 public:
  // Both must outlive this.
  JoinedPublisher(const nats::JetStream& jetstream, IngestWindow& window)
      : jetstream_(jetstream), window_(window) {}

  // As PartitionRouter::Append.
  absl::StatusOr<uint64_t> Append(const std::string& tenant,
                                  const std::vector<verifier::Batch>& batches, Urgency urgency,
                                  const std::stop_token& stop);

 private:
  // The first batch of a group waits for the others, and then stores all.
  struct Group {
    explicit Group(size_t partitions) : writers(partitions) {}

    std::vector<RecordWriter> writers;
    bool is_due = false;
    std::condition_variable became_due;
    std::promise<absl::StatusOr<IngestWindow::Positions>> stored;
    const std::shared_future<absl::StatusOr<IngestWindow::Positions>> positions =
        stored.get_future().share();
  };

  absl::StatusOr<IngestWindow::Positions> Store(const std::string& tenant, Group& group,
                                                const std::stop_token& stop) const;

  const nats::JetStream& jetstream_;
  IngestWindow& window_;
  Mutex mutex_;
  std::map<std::string, std::shared_ptr<Group>> open_ ABSL_GUARDED_BY(mutex_);  // By tenant.
};

}  // namespace dime::services

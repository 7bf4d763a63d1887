#include "services/verifier/cluster/joined_publisher.h"

namespace dime::services {
namespace {

constexpr Duration kJoiningTime = 50ms;

}  // namespace

absl::StatusOr<uint64_t> JoinedPublisher::Append(const std::string& tenant,
                                                 const std::vector<verifier::Batch>& batches,
                                                 Urgency urgency, const std::stop_token& stop) {
  size_t frames = 0;
  for (const verifier::Batch& batch : batches) frames += batch.frames.size();
  window_.Await(tenant, frames, stop);

  MutexLock lock(mutex_);
  const auto [entry, is_first] = open_.try_emplace(tenant);
  if (is_first) entry->second = std::make_shared<Group>(batches.size());
  const std::shared_ptr<Group> group = entry->second;
  std::optional<size_t> last;
  for (size_t partition = 0; partition < batches.size(); ++partition) {
    if (batches[partition].empty()) continue;
    group->writers[partition].Add(tenant, batches[partition]);
    last = partition;
  }
  if (urgency == Urgency::kAtOnce && !std::exchange(group->is_due, true))
    group->became_due.notify_one();
  if (is_first) {
    group->became_due.wait_for(lock, kJoiningTime, [&] { return group->is_due; });
    open_.erase(tenant);
  }
  lock.unlock();
  if (is_first) group->stored.set_value(Store(tenant, *group, stop));

  // Each thread waits on a copy of its own.
  const auto result = group->positions;
  const absl::StatusOr<IngestWindow::Positions>& positions = result.get();
  DIME_RETURN_IF_ERROR(positions.status());
  return last ? (*positions)[*last] : 0;
}

absl::StatusOr<IngestWindow::Positions> JoinedPublisher::Store(const std::string& tenant,
                                                               Group& group,
                                                               const std::stop_token& stop) const {
  std::vector<nats::Connection::Request> messages;
  std::vector<size_t> partitions;
  for (size_t partition = 0; partition < group.writers.size(); ++partition) {
    for (std::string& record : group.writers[partition].records())
      messages.push_back({jetstream_.FramesSubject(partition), std::move(record)});
    partitions.resize(messages.size(), partition);
  }
  DIME_ASSIGN_OR_RETURN(const std::vector<uint64_t> stored,
                        jetstream_.Store(std::move(messages), stop));
  IngestWindow::Positions positions(group.writers.size());
  for (size_t i = 0; i < stored.size(); ++i) {
    positions[partitions[i]] = std::max(positions[partitions[i]], stored[i]);
    window_.NoteStored(tenant, partitions[i], positions[partitions[i]]);
  }
  return positions;
}

}  // namespace dime::services

#pragma once

#include "registry/store/store.h"

// The tables of the zones that are sent by dynamic update. All times here are by the database's
// clock, because its triggers fill the outbox.
namespace dime::registry::store {

// Does nothing unless there is an own zone with this prefix. Another primary is compared anew.
absl::Status StartPublication(Transaction& sql, const std::string& prefix,
                              const std::string& primary);
// Ends all but these, and returns the zones that it ended with their prefixes and IDs.
absl::StatusOr<std::vector<Zone>> EndPublicationsExcept(Transaction& sql,
                                                        const std::vector<std::string>& prefixes);
// Counting what waits takes long in a large outbox, so `waiting_count` is filled only on request.
absl::StatusOr<std::optional<Publication>> FindPublication(Transaction& sql, int64_t zone_id,
                                                           bool with_count = false);
struct PrimaryState {
  std::string primary;  // Empty if the DET's zone is not published.
  bool is_behind = false;
};
// Says whether the primary of a DET's zone has been sent the latest change to that DET.
absl::StatusOr<PrimaryState> PrimaryStateOf(Transaction& sql, const drip::Det& det);
// The longest that any zone has gone without contact with its primary. Zero if none is published.
absl::StatusOr<Duration> LongestPublishingSilence(Transaction& sql);

enum class PublishingJob : uint8_t { kUpdate, kCompare };
struct PublishedZone {
  int64_t id = 0;
  drip::HierarchyId authority;
  std::string prefix;
  Time now;
};
// Takes a job on a zone until the transaction ends. Empty if another replica has it, or if the zone
// is not published.
absl::StatusOr<std::optional<PublishedZone>> TakeJob(Transaction& sql, const std::string& prefix,
                                                     PublishingJob job);
absl::Status NoteProblem(Transaction& sql, int64_t zone_id, PublishingJob job,
                         const std::string& problem);
absl::Status NoteSerial(Transaction& sql, int64_t zone_id, uint32_t serial, uint32_t wanted_serial);
// With `distrust`, the primary counts as incomplete until the comparison has ended.
absl::Status RequestComparison(Transaction& sql, int64_t zone_id, bool distrust);

// What DNS should say of one name in one zone. All is empty if it should not exist there.
struct NameState {
  std::string name;  // As hex digits.
  Records records;
  std::vector<std::string> name_servers;
  std::vector<std::string> ds;
  std::optional<Time> next_change;
  // If it was withdrawn: when its endorsement began, or for a delegation the present.
  std::optional<Time> withdrawn_start;
};
// In the order of `names`.
absl::StatusOr<std::vector<NameState>> StatesOfNames(Transaction& sql, const PublishedZone& zone,
                                                     const std::vector<std::string>& names);
// The zone's DETs in order, as hex digits. An empty `after` starts at the beginning.
absl::StatusOr<std::vector<std::string>> ListDets(Transaction& sql, const PublishedZone& zone,
                                                  const std::string& after, size_t limit);
absl::StatusOr<std::vector<std::string>> ListChildZones(Transaction& sql,
                                                        const PublishedZone& zone);

struct OutboxRow {
  int64_t id = 0;
  std::string name;
  Time due_time;
};
// Withdrawals first, and then the oldest.
absl::StatusOr<std::vector<OutboxRow>> ListDue(Transaction& sql, const PublishedZone& zone,
                                               size_t limit);
absl::Status MarkSent(Transaction& sql, const std::vector<int64_t>& ids);
// Gives each name that has a next change a row which is due then.
absl::Status SetTimers(Transaction& sql, int64_t zone_id, std::span<const NameState> states);
absl::Status PurgeSent(Transaction& sql, int64_t zone_id);
// Waits for the transactions that began before the zone was published, and so wrote no outbox rows.
absl::Status AwaitEarlierChanges(Transaction& sql);
// Ends the comparison that began at `zone.now`, and queues the names that differed. Returns how
// many of them had no change under way. These count as drift if `is_drift`.
absl::StatusOr<int64_t> EndComparison(Transaction& sql, const PublishedZone& zone,
                                      const std::vector<std::string>& differing, bool is_drift);

}  // namespace dime::registry::store

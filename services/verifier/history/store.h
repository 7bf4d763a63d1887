#pragma once

#include <absl/container/flat_hash_set.h>

#include <atomic>
#include <stop_token>

#include "base/server_clock.h"
#include "database/database.h"
#include "dime/v1/verifier.pb.h"
#include "drip/frame.h"
#include "verifier/live/filter.h"

// The history's tables.
namespace dime::services::history {

using ObservationId = std::array<uint8_t, 16>;

// A part of an observation's frames and facts. The last one brings the verdict.
struct Entry {
  std::string tenant;
  ObservationId id{};
  int32_t number = 0;
  std::string part;                          // An encoded v1::ExportObservationResponse.
  std::unique_ptr<v1::Observation> closing;  // Its name and create_time are filled in on reading.

  // What `closing` would be now, and the encoded facts behind it, in case the verifier crashes.
  std::unique_ptr<v1::Observation> latest;
  std::string latest_facts;

  size_t Footprint() const {
    return part.size() + latest_facts.size() + (closing || latest ? 4096 : 128);
  }
};

struct Query {
  verifier::Filter filter;
  std::optional<drip::Address> address;
  std::optional<Time> start;
  std::optional<Time> end;
  // One of these must be among its IdsIn, unless there is none.
  std::vector<std::string> ids;
  bool include_open = false;
};

// Where a page ends.
struct Cursor {
  Time last_seen;
  ObservationId id{};
};

// Lets each frame and fact through once. The parts of a flight may overlap, since a receiver
// uploads a batch again if its acknowledgement was lost.
class RepeatFilter {
 public:
  v1::ExportObservationResponse Pass(v1::ExportObservationResponse part);

 private:
  absl::flat_hash_set<uint64_t> seen_;
};

class Store {
 public:
  // `database` and `clock` must outlive this.
  Store(database::Database& database, const ServerClock& clock, Duration retention)
      : database_(database), clock_(clock), retention_(retention) {}

  // Until this has succeeded, every other method but Ping tries it first.
  absl::Status Migrate() const;
  // It also compares the clocks, and fails if the disk is full.
  absl::Status Ping() const;
  // All or none. Storing an entry again changes nothing.
  absl::Status Add(std::span<const Entry* const> entries) const;
  absl::Status Add(std::span<const Entry> entries) const;
  // Closes some of the observations that were last noted before `time`, with their latest verdicts
  // and as incomplete. Returns how many.
  absl::StatusOr<size_t> CloseInterrupted(Time time) const;
  // Deletes some of what is past its time. True if there may be more. It fails while the clock is
  // in doubt.
  absl::StatusOr<bool> Purge() const;

  // Given an observation that has joined a flight, this and Export return the flight.
  absl::StatusOr<v1::Observation> Get(const std::string& tenant, const ObservationId& id) const;
  // Calls `take` for each part in turn, and holds no connection meanwhile.
  absl::Status Export(
      const std::string& tenant, const ObservationId& id,
      const std::function<absl::Status(const v1::ExportObservationResponse&)>& take) const;

  // These two take a flight with all its parts. One that is still open can be kept, but not erased.
  absl::Status SetKept(const std::string& tenant, const ObservationId& id, bool is_kept) const;
  absl::Status Erase(const std::string& tenant, const ObservationId& id) const;

  // These two are in store_search.cc. The second gives tracks and IDs to the observations that lack
  // them, such as those of earlier releases, until it is told to stop.
  absl::StatusOr<std::vector<v1::Observation>> List(const std::string& tenant, const Query& query,
                                                    const std::optional<Cursor>& after,
                                                    size_t limit) const;
  void KeepIndexing(const std::stop_token& stop) const;

  // These three are in store_flights.cc. The first returns some late uploads of the last day that
  // have another observation of their address less than `gap` away, each with its tenant.
  absl::StatusOr<std::vector<std::pair<std::string, ObservationId>>> ListLate(Duration gap) const;
  // Stores `flight`, which is then listed in place of `members`. It changes nothing if one of
  // those has been joined or deleted meanwhile.
  absl::Status Join(const Entry& flight, std::span<const ObservationId> members) const;
  // Takes it off the list of late uploads.
  absl::Status LeaveApart(const std::string& tenant, const ObservationId& id) const;

  // Keeps a trust bundle, unless another replica has kept a later one of this source.
  absl::Status SaveBundle(const std::string& source, Time date, drip::ByteView content) const;
  // Returns nothing if none is kept.
  absl::StatusOr<drip::Bytes> LoadBundle(const std::string& source) const;

  // These two are for the other tables of the schema too.
  absl::StatusOr<database::Rows> Read(const std::string& sql,
                                      const std::vector<database::Parameter>& parameters) const;
  absl::Status Write(const database::Database::Work& work) const;

 private:
  absl::Status EnsureMigrated() const;
  static absl::Status Insert(database::Transaction& transaction,
                             std::span<const Entry* const> entries, Time now);
  absl::Status ExportParts(
      const std::string& tenant, const ObservationId& id,
      const std::function<absl::Status(const v1::ExportObservationResponse&)>& take) const;
  absl::StatusOr<std::vector<v1::Observation>> ListOpen(const std::string& tenant,
                                                        const Query& query,
                                                        const Cursor& after) const;
  // Returns whether there may be more.
  absl::StatusOr<bool> IndexSome() const;
  Time Cutoff() const { return std::max(clock_.Now() - retention_, kEarliestTime); }

  database::Database& database_;
  const ServerClock& clock_;
  const Duration retention_;
  mutable std::atomic<bool> is_migrated_ = false;
};

// Reads the columns `observation`, `id`, `create_time` and `is_kept`. An open one has no such time.
absl::StatusOr<v1::Observation> ReadObservation(database::Row& row);
absl::StatusOr<ObservationId> ParseObservationId(std::string_view hex);
// The observation must be one that the store has returned.
ObservationId IdOf(const v1::Observation& observation);

}  // namespace dime::services::history

#include "services/verifier/history/store.h"

#include <absl/strings/str_format.h>

#include <map>

#include "database/health.h"
#include "database/migrate.h"
#include "services/verifier/history/search_keys.h"
#include "verifier/support/digest.h"
#include "wire/verdicts.h"

namespace dime {

std::span<const EmbeddedFile> HistoryMigrations();

namespace services::history {
namespace {

using database::Columns;
using database::Parameter;
using database::Rows;
using database::Transaction;

constexpr int kPurgedAtOnce = 500;
constexpr int kPartsReadAtOnce = 8;
constexpr int kClosedAtOnce = 200;
// The part that holds the facts of an observation that a crash has interrupted.
constexpr int32_t kInterruptedPart = INT32_MAX;

Parameter Degrees(double value, bool is_set = true) {
  return is_set ? std::optional(absl::StrFormat("%.7f", value)) : std::nullopt;
}

using Key = std::pair<std::string, ObservationId>;
// What has been noted of an observation while it was open. Its track is empty if a part is unknown.
struct Noted {
  std::optional<std::string> track = "";
  bool is_kept = false;
};

absl::StatusOr<Key> ReadKey(database::Row& row) {
  Key key{row.Text(), {}};
  DIME_ASSIGN_OR_RETURN(key.second, drip::ToArray<sizeof(ObservationId)>(row.Bytes()));
  return key;
}

std::vector<Parameter> RowOf(const Entry& entry, const Noted& noted, Time now) {
  const v1::Sender& sender = entry.closing->sender();
  const v1::Location& proven = sender.authenticated_location();
  const v1::Location& claimed = sender.claims().location();
  const auto det = drip::Det::Parse(sender.det());
  const Parameter null = std::optional<std::string>();
  const auto [track, bounds, ids] =
      noted.track ? SearchColumnsOf(sender, *noted.track + TrackIn(entry.part))
                  : std::array{null, null, null};
  return {entry.tenant,
          entry.id,
          sender.address(),
          det.ok() ? std::optional(det->bytes()) : std::nullopt,
          static_cast<int>(sender.state()),
          wire::TimeOf(sender.first_seen_time()),
          wire::TimeOf(sender.last_seen_time()),
          Degrees(proven.latitude(), proven.has_latitude()),
          Degrees(proven.longitude(), proven.has_latitude()),
          Degrees(claimed.latitude(), claimed.has_latitude()),
          Degrees(claimed.longitude(), claimed.has_latitude()),
          now,
          drip::AsBytes(entry.closing->SerializeAsString()),
          entry.number == kInterruptedPart,
          entry.closing->from_recording(),
          track,
          bounds,
          ids,
          noted.is_kept};
}

// The parts travel as one value, because PostgreSQL is slow to parse a large array.
absl::Status InsertParts(Transaction& transaction, std::span<const Entry* const> entries) {
  std::string joined;
  std::array<std::vector<Parameter>, 5> columns;
  for (const Entry* entry : entries) {
    const std::array<Parameter, 5> row = {entry->tenant, entry->id, entry->number,
                                          joined.size() + 1, entry->part.size()};
    for (size_t i = 0; i < row.size(); ++i) columns[i].push_back(row[i]);
    joined += entry->part;
  }
  std::vector<Parameter> parameters;
  parameters.reserve(columns.size() + 1);
  for (const std::vector<Parameter>& column : columns)
    parameters.push_back(database::ArrayOf(column));
  parameters.emplace_back(drip::AsBytes(joined));
  return transaction.Execute(
      "INSERT INTO history.parts SELECT tenant, id, number, substr($6::bytea, start, size) FROM "
      "unnest($1::text[], $2::bytea[], $3::int[], $4::int[], $5::int[]) "
      "AS p (tenant, id, number, start, size) ON CONFLICT DO NOTHING",
      parameters);
}

absl::Status NoteOpen(Transaction& transaction, std::span<const Entry* const> entries, Time now) {
  // One statement may change a row only once. The order keeps two replicas from deadlocking.
  std::map<Key, const Entry*> last;
  std::map<Key, std::string> tracks;
  for (const Entry* entry : entries) {
    if (entry->closing) continue;
    const Entry*& known = last[{entry->tenant, entry->id}];
    if (known == nullptr || entry->latest) known = entry;
    tracks[{entry->tenant, entry->id}] += TrackIn(entry->part);
  }
  Columns open;
  for (const auto& [key, entry] : last) {
    const auto if_noted = [is_noted = entry->latest != nullptr](const std::string& bytes) {
      return is_noted ? std::optional(drip::ToBytes(drip::AsBytes(bytes))) : std::nullopt;
    };
    open.Add({key.first, key.second, now,
              if_noted(entry->latest ? entry->latest->SerializeAsString() : ""),
              if_noted(entry->latest_facts), drip::AsBytes(tracks[key])});
  }
  return open.Execute(
      transaction,
      Cat("INSERT INTO history.open_observations AS o SELECT * FROM unnest($1::text[], "
          "$2::bytea[], "
          "$3::timestamptz[], $4::bytea[], $5::bytea[], $6::bytea[]) ON CONFLICT (tenant, id) DO "
          "UPDATE SET "
          "update_time = excluded.update_time, "
          "observation = coalesce(excluded.observation, o.observation), "
          "facts = coalesce(excluded.facts, o.facts), track = CASE WHEN length(o.track) < ",
          kMaxPackedTrackSize, " THEN o.track || excluded.track END"));
}

}  // namespace

absl::StatusOr<v1::Observation> ReadObservation(database::Row& row) {
  v1::Observation observation;
  if (!observation.ParseFromString(drip::ToString(row.Bytes())))
    return absl::DataLossError("a stored observation is damaged");
  observation.set_name(Cat("observations/", drip::ToHex(row.Bytes())));
  const std::optional<Time> created = row.OptionalTime();
  if (created) *observation.mutable_create_time() = wire::ToProto(*created);
  observation.set_open(!created);
  if (!created) observation.mutable_sender()->set_closed(false);
  observation.set_kept(row.Boolean());
  return observation;
}

absl::Status Store::SaveBundle(const std::string& source, Time date, drip::ByteView content) const {
  DIME_RETURN_IF_ERROR(EnsureMigrated());
  return database_.Write([&](Transaction& transaction) {
    return transaction.Execute(
        "INSERT INTO history.trust_bundles AS kept VALUES ($1, $2, $3) ON CONFLICT (source) DO "
        "UPDATE SET list_time = $2, content = $3 WHERE kept.list_time <= $2",
        {source, date, content});
  });
}

absl::StatusOr<drip::Bytes> Store::LoadBundle(const std::string& source) const {
  DIME_ASSIGN_OR_RETURN(
      Rows rows, Read("SELECT content FROM history.trust_bundles WHERE source = $1", {source}));
  return rows.empty() ? drip::Bytes() : rows[0].Bytes();
}

v1::ExportObservationResponse RepeatFilter::Pass(v1::ExportObservationResponse part) {
  const auto filter = [&](auto& items) {
    const auto is_repeat = [&](const auto& item) {
      return !seen_.insert(verifier::DigestOf(drip::AsBytes(item.SerializeAsString()))).second;
    };
    items.erase(std::remove_if(items.begin(), items.end(), is_repeat), items.end());
  };
  filter(*part.mutable_facts());
  filter(*part.mutable_frames());
  return part;
}

absl::StatusOr<ObservationId> ParseObservationId(std::string_view hex) {
  const auto id = drip::ToArray<sizeof(ObservationId)>(drip::FromHex(hex).value_or(drip::Bytes()));
  return id.ok() ? id
                 : Invalid("'", drip::Escaped(hex), "' is not the 32 hex digits of an observation");
}

ObservationId IdOf(const v1::Observation& observation) {
  return wire::ParseName("name", "observations", observation.name(), ParseObservationId)
      .value_or(ObservationId());
}

absl::Status Store::Migrate() const {
  DIME_RETURN_IF_ERROR(database::Migrate(database_, "history", HistoryMigrations()));
  is_migrated_ = true;
  return absl::OkStatus();
}

absl::Status Store::EnsureMigrated() const {
  const absl::Status status = is_migrated_ ? absl::OkStatus() : Migrate();
  if (status.ok()) return status;
  // To a caller, a schema that cannot be used yet is an outage, and no fault of its request.
  return WithErrorReason(database::kDatabaseUnavailable, absl::UnavailableError(status.message()));
}

absl::Status Store::Ping() const {
  if (!is_migrated_) return absl::UnavailableError("the history has not been opened yet");
  bool has_answered = false;
  absl::Status status = database_.Read([&](Transaction& sql) {
    DIME_RETURN_IF_ERROR(database::CompareClocks(sql, clock_));
    has_answered = true;
    DIME_RETURN_IF_ERROR(sql.Execute("SELECT FROM history.parts LIMIT 0", {}));
    return database::ProbeDisk(sql);
  });
  if (!has_answered) clock_.ForgetDatabase();
  return status;
}

absl::Status Store::Add(std::span<const Entry> entries) const {
  std::vector<const Entry*> pointers;
  for (const Entry& entry : entries) pointers.push_back(&entry);
  return Add(pointers);
}

absl::Status Store::Add(std::span<const Entry* const> entries) const {
  DIME_RETURN_IF_ERROR(EnsureMigrated());
  return database_.Write([&, now = clock_.Now()](Transaction& transaction) {
    return Insert(transaction, entries, now);
  });
}

absl::Status Store::Insert(Transaction& transaction, std::span<const Entry* const> entries,
                           Time now) {
  Columns closed;
  for (const Entry* entry : entries) {
    if (entry->closing) closed.Add({entry->tenant, entry->id});
  }
  DIME_ASSIGN_OR_RETURN(
      Rows replaced,
      closed.Query(
          transaction,
          Cat("WITH replaced AS (DELETE FROM history.observations WHERE is_interrupted AND "
              "(tenant, id) IN (SELECT * FROM unnest($1::text[], $2::bytea[])) RETURNING tenant, "
              "id, is_kept), "
              "facts AS (DELETE FROM history.parts WHERE (tenant, id) IN (SELECT tenant, id FROM "
              "replaced) AND "
              "number = ",
              kInterruptedPart, ") SELECT tenant, id, is_kept, true, '' FROM replaced")));
  DIME_RETURN_IF_ERROR(InsertParts(transaction, entries));
  DIME_RETURN_IF_ERROR(NoteOpen(transaction, entries, now));
  DIME_ASSIGN_OR_RETURN(
      Rows ended,
      closed.Query(
          transaction,
          "DELETE FROM history.open_observations WHERE (tenant, id) IN (SELECT * FROM "
          "unnest($1::text[], $2::bytea[])) RETURNING tenant, id, is_kept, track IS NULL, track"));
  std::map<Key, Noted> noted;
  for (Rows* rows : {&ended, &replaced}) {
    for (database::Row& row : *rows) {
      DIME_ASSIGN_OR_RETURN(const Key key, ReadKey(row));
      Noted& one = noted[key];
      one.is_kept |= row.Boolean();
      one.track = row.Boolean() ? std::nullopt : std::optional(drip::ToString(row.Bytes()));
    }
  }
  Columns observations;
  for (const Entry* entry : entries) {
    if (entry->closing) observations.Add(RowOf(*entry, noted[{entry->tenant, entry->id}], now));
  }
  return observations.Execute(
      transaction,
      "INSERT INTO history.observations SELECT tenant, id, address, det, state, first, last, lat, "
      "lon, claimed_lat, claimed_lon, created, observation, interrupted, late, NULL, track::path, "
      "bounds::box, ids::text[], kept FROM unnest($1::text[], $2::bytea[], $3::text[], "
      "$4::bytea[], $5::int[], $6::timestamptz[], $7::timestamptz[], $8::float8[], $9::float8[], "
      "$10::float8[], $11::float8[], $12::timestamptz[], $13::bytea[], $14::bool[], $15::bool[], "
      "$16::text[], $17::text[], $18::text[], $19::bool[]) AS given (tenant, id, address, det, "
      "state, first, last, lat, lon, claimed_lat, claimed_lon, created, observation, interrupted, "
      "late, track, bounds, ids, kept) ON CONFLICT DO NOTHING");
}

absl::StatusOr<size_t> Store::CloseInterrupted(Time time) const {
  DIME_RETURN_IF_ERROR(database::CompareClocks(database_, clock_));
  DIME_RETURN_IF_ERROR(clock_.Check());
  // A partition's second holder may have noted one that the first had closed, with its facts.
  DIME_ASSIGN_OR_RETURN(
      Rows rows,
      Read("SELECT tenant, id, CASE WHEN EXISTS (SELECT FROM history.observations c WHERE "
           "(c.tenant, c.id) = (o.tenant, o.id) AND NOT is_interrupted) THEN '' ELSE facts END, "
           "observation FROM history.open_observations o "
           "WHERE observation IS NOT NULL AND update_time < $1 LIMIT $2",
           {time, kClosedAtOnce}));
  std::vector<Entry> entries;
  for (database::Row& row : rows) {
    Entry& entry = entries.emplace_back(Entry{.tenant = row.Text(), .number = kInterruptedPart});
    DIME_ASSIGN_OR_RETURN(entry.id, drip::ToArray<sizeof(ObservationId)>(row.Bytes()));
    entry.part = drip::ToString(row.Bytes());
    entry.closing = std::make_unique<v1::Observation>();
    // Even a damaged verdict is closed, so that its frames can be exported.
    static_cast<void>(entry.closing->ParseFromString(drip::ToString(row.Bytes())));
    entry.closing->set_incomplete(true);
  }
  if (!entries.empty()) DIME_RETURN_IF_ERROR(Add(entries));
  return entries.size();
}

absl::StatusOr<bool> Store::Purge() const {
  DIME_RETURN_IF_ERROR(EnsureMigrated());
  DIME_RETURN_IF_ERROR(database::CompareClocks(database_, clock_));
  DIME_ASSIGN_OR_RETURN(const Time now, clock_.TimeForDeleting());
  const Time cutoff = std::max(now - retention_, kEarliestTime);
  const auto purge = [&](std::string_view table, std::string_view time, Time before) {
    return database::WriteValue<bool>(
        database_, [&](Transaction& transaction) -> absl::StatusOr<bool> {
          DIME_ASSIGN_OR_RETURN(
              Rows count, transaction.Query(Cat("WITH old AS (DELETE FROM ", table,
                                                " WHERE (tenant, id) IN (SELECT tenant, id FROM ",
                                                table, " WHERE ", time,
                                                " < $1 AND NOT is_kept LIMIT $2) RETURNING tenant, "
                                                "id), parts AS (DELETE FROM history.parts "
                                                "WHERE (tenant, id) IN (SELECT * FROM old)) "
                                                "SELECT count(*) FROM old"),
                                            {before, kPurgedAtOnce}));
          return count[0].Integer() == kPurgedAtOnce;
        });
  };
  DIME_ASSIGN_OR_RETURN(const bool more_closed,
                        purge("history.observations", "create_time", cutoff));
  // One that is still open may have been silent for a while, however short the retention.
  DIME_ASSIGN_OR_RETURN(const bool more_open, purge("history.open_observations", "update_time",
                                                    std::min(cutoff, now - 24h)));
  DIME_RETURN_IF_ERROR(database_.Write([&](Transaction& transaction) {
    return transaction.Execute(
        "DELETE FROM history.alerts WHERE (tenant, number) IN (SELECT tenant, number FROM "
        "history.alerts WHERE create_time < $1 LIMIT 10000)",
        {cutoff});
  }));
  return more_closed || more_open;
}

absl::StatusOr<Rows> Store::Read(const std::string& sql,
                                 const std::vector<Parameter>& parameters) const {
  DIME_RETURN_IF_ERROR(EnsureMigrated());
  return database::ReadValue<Rows>(
      database_, [&](Transaction& transaction) { return transaction.Query(sql, parameters); });
}

absl::Status Store::Write(const database::Database::Work& work) const {
  DIME_RETURN_IF_ERROR(EnsureMigrated());
  return database_.Write(work);
}

absl::StatusOr<v1::Observation> Store::Get(const std::string& tenant,
                                           const ObservationId& id) const {
  DIME_ASSIGN_OR_RETURN(
      Rows rows,
      Read("SELECT observation, id, create_time, is_kept FROM history.observations WHERE tenant = "
           "$1 AND (create_time >= $3 OR is_kept) AND id = (SELECT coalesce(flight_id, id) FROM "
           "history.observations WHERE tenant = $1 AND id = $2) UNION ALL SELECT observation, id, "
           "NULL, is_kept FROM history.open_observations WHERE tenant = $1 AND id = $2 AND "
           "observation IS NOT NULL ORDER BY create_time NULLS LAST",
           {tenant, id, Cutoff()}));
  if (rows.empty()) return absl::NotFoundError(Cat("there is no observation ", drip::ToHex(id)));
  return ReadObservation(rows[0]);
}

absl::Status Store::SetKept(const std::string& tenant, const ObservationId& id,
                            bool is_kept) const {
  DIME_ASSIGN_OR_RETURN(const v1::Observation flight, Get(tenant, id));
  // The open one comes first. If it closes meanwhile, the second statement finds it.
  return Write([&](Transaction& transaction) {
    const std::vector<Parameter> parameters = {tenant, IdOf(flight), is_kept};
    DIME_RETURN_IF_ERROR(transaction.Execute(
        "UPDATE history.open_observations SET is_kept = $3 WHERE tenant = $1 AND id = $2",
        parameters));
    return transaction.Execute(
        "UPDATE history.observations SET is_kept = $3 WHERE tenant = $1 AND (id = $2 OR flight_id "
        "= $2)",
        parameters);
  });
}

absl::Status Store::Erase(const std::string& tenant, const ObservationId& id) const {
  DIME_ASSIGN_OR_RETURN(const v1::Observation flight, Get(tenant, id));
  if (flight.open())
    return absl::FailedPreconditionError(
        "its sender is still being observed; erase it once it has closed");
  if (flight.kept()) return absl::FailedPreconditionError("it is kept; release it first");
  return Write([&](Transaction& transaction) {
    return transaction.Execute(
        "WITH gone AS (DELETE FROM history.observations WHERE tenant = $1 AND (id = $2 OR "
        "flight_id = $2) RETURNING id), noted AS (DELETE FROM history.open_observations WHERE "
        "tenant = $1 AND id IN (SELECT * FROM gone)) DELETE FROM history.parts WHERE tenant = $1 "
        "AND id IN (SELECT * FROM gone)",
        {tenant, IdOf(flight)});
  });
}

absl::Status Store::Export(
    const std::string& tenant, const ObservationId& id,
    const std::function<absl::Status(const v1::ExportObservationResponse&)>& take) const {
  DIME_ASSIGN_OR_RETURN(const v1::Observation flight, Get(tenant, id));
  if (flight.open()) {
    DIME_ASSIGN_OR_RETURN(
        Rows noted,
        Read("SELECT facts FROM history.open_observations WHERE tenant = $1 AND id = $2",
             {tenant, id}));
    DIME_RETURN_IF_ERROR(ExportParts(tenant, id, take));
    // If it has closed meanwhile, its facts were among its parts.
    v1::ExportObservationResponse facts;
    return !noted.empty() && facts.ParseFromString(drip::ToString(noted[0].Bytes()))
               ? take(facts)
               : absl::OkStatus();
  }
  // The flight may have been joined again since, so its ID is looked up once more.
  DIME_ASSIGN_OR_RETURN(
      Rows members,
      Read("WITH flight AS (SELECT coalesce(flight_id, id) AS id FROM history.observations WHERE "
           "tenant = $1 AND id = $2) SELECT id FROM history.observations WHERE tenant = $1 AND (id "
           "= (SELECT id FROM flight) OR flight_id = (SELECT id FROM flight)) ORDER BY "
           "first_seen_time, id",
           {tenant, IdOf(flight)}));
  RepeatFilter repeats;
  const std::function without_repeats = [&](const v1::ExportObservationResponse& part) {
    return take(repeats.Pass(part));
  };
  for (database::Row& member : members) {
    DIME_ASSIGN_OR_RETURN(const ObservationId member_id,
                          drip::ToArray<sizeof(ObservationId)>(member.Bytes()));
    DIME_RETURN_IF_ERROR(
        ExportParts(tenant, member_id, members.size() > 1 ? without_repeats : take));
  }
  // It may have been purged meanwhile, and a short export must not pass for a whole one.
  return Get(tenant, id).status();
}

absl::Status Store::ExportParts(
    const std::string& tenant, const ObservationId& id,
    const std::function<absl::Status(const v1::ExportObservationResponse&)>& take) const {
  for (int64_t last = -1;;) {
    DIME_ASSIGN_OR_RETURN(Rows rows, Read("SELECT number, part FROM history.parts WHERE tenant = "
                                          "$1 AND id = $2 AND number > $3 ORDER BY number LIMIT $4",
                                          {tenant, id, last, kPartsReadAtOnce}));
    if (rows.empty()) return absl::OkStatus();
    for (database::Row& row : rows) {
      last = row.Integer();
      v1::ExportObservationResponse part;
      if (!part.ParseFromString(drip::ToString(row.Bytes())))
        return absl::DataLossError("a stored frame is damaged");
      DIME_RETURN_IF_ERROR(take(part));
    }
  }
}

}  // namespace services::history
}  // namespace dime

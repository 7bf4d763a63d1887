#include "services/verifier/history/store.h"

#include <absl/strings/str_format.h>

#include <map>

#include "database/health.h"
#include "database/migrate.h"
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

std::vector<Parameter> RowOf(const Entry& entry, Time now) {
  const v1::Sender& sender = entry.closing->sender();
  const v1::Location& proven = sender.authenticated_location();
  const v1::Location& claimed = sender.claims().location();
  const auto det = drip::Det::Parse(sender.det());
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
          entry.closing->from_recording()};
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
  std::map<std::pair<std::string_view, ObservationId>, const Entry*> last;
  for (const Entry* entry : entries) {
    if (entry->closing) continue;
    const Entry*& known = last[{entry->tenant, entry->id}];
    if (known == nullptr || entry->latest) known = entry;
  }
  Columns open;
  for (const auto& [key, entry] : last) {
    const auto if_noted = [is_noted = entry->latest != nullptr](const std::string& bytes) {
      return is_noted ? std::optional(drip::ToBytes(drip::AsBytes(bytes))) : std::nullopt;
    };
    open.Add({key.first, key.second, now,
              if_noted(entry->latest ? entry->latest->SerializeAsString() : ""),
              if_noted(entry->latest_facts)});
  }
  return open.Execute(
      transaction,
      "INSERT INTO history.open_observations AS o SELECT * FROM unnest($1::text[], $2::bytea[], "
      "$3::timestamptz[], $4::bytea[], $5::bytea[]) ON CONFLICT (tenant, id) DO UPDATE SET "
      "update_time = excluded.update_time, "
      "observation = coalesce(excluded.observation, o.observation), "
      "facts = coalesce(excluded.facts, o.facts)");
}

absl::StatusOr<v1::Observation> ReadObservation(database::Row& row) {
  v1::Observation observation;
  if (!observation.ParseFromString(drip::ToString(row.Bytes())))
    return absl::DataLossError("a stored observation is damaged");
  observation.set_name(Cat("observations/", drip::ToHex(row.Bytes())));
  *observation.mutable_create_time() = wire::ToProto(row.Instant());
  return observation;
}

std::string InArea(std::string_view latitude, std::string_view longitude) {
  return Cat("(", latitude, " BETWEEN $10 AND $12 AND CASE WHEN $11::float8 <= $13::float8 THEN ",
             longitude, " BETWEEN $11 AND $13 ELSE ", longitude, " >= $11 OR ", longitude,
             " <= $13 END)");
}

}  // namespace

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
  Columns observations;
  for (const Entry* entry : entries) {
    if (!entry->closing) continue;
    closed.Add({entry->tenant, entry->id});
    observations.Add(RowOf(*entry, now));
  }
  DIME_RETURN_IF_ERROR(closed.Execute(
      transaction,
      Cat("WITH replaced AS (DELETE FROM history.observations WHERE is_interrupted AND "
          "(tenant, id) IN (SELECT * FROM unnest($1::text[], $2::bytea[])) RETURNING tenant, id) "
          "DELETE FROM history.parts WHERE (tenant, id) IN (SELECT * FROM replaced) AND "
          "number = ",
          kInterruptedPart)));
  DIME_RETURN_IF_ERROR(InsertParts(transaction, entries));
  DIME_RETURN_IF_ERROR(NoteOpen(transaction, entries, now));
  DIME_RETURN_IF_ERROR(closed.Execute(transaction,
                                      "DELETE FROM history.open_observations WHERE (tenant, id) "
                                      "IN (SELECT * FROM unnest($1::text[], $2::bytea[]))"));
  return observations.Execute(transaction,
                              "INSERT INTO history.observations SELECT * FROM unnest($1::text[], "
                              "$2::bytea[], $3::text[], $4::bytea[], $5::int[], "
                              "$6::timestamptz[], $7::timestamptz[], $8::float8[], $9::float8[], "
                              "$10::float8[], $11::float8[], $12::timestamptz[], $13::bytea[], "
                              "$14::bool[], $15::bool[]) ON CONFLICT DO NOTHING");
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
              Rows count,
              transaction.Query(
                  Cat("WITH old AS (DELETE FROM ", table,
                      " WHERE (tenant, id) IN (SELECT tenant, id FROM ", table, " WHERE ", time,
                      " < $1 LIMIT $2) RETURNING tenant, id), parts AS (DELETE FROM history.parts "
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
  return more_closed || more_open;
}

absl::StatusOr<Rows> Store::Read(const std::string& sql,
                                 const std::vector<Parameter>& parameters) const {
  DIME_RETURN_IF_ERROR(EnsureMigrated());
  return database::ReadValue<Rows>(
      database_, [&](Transaction& transaction) { return transaction.Query(sql, parameters); });
}

absl::StatusOr<v1::Observation> Store::Get(const std::string& tenant,
                                           const ObservationId& id) const {
  DIME_ASSIGN_OR_RETURN(
      Rows rows, Read("SELECT observation, id, create_time FROM history.observations WHERE "
                      "tenant = $1 AND create_time >= $3 AND id = (SELECT coalesce(flight_id, id) "
                      "FROM history.observations WHERE tenant = $1 AND id = $2)",
                      {tenant, id, Cutoff()}));
  if (rows.empty()) return absl::NotFoundError(Cat("there is no observation ", drip::ToHex(id)));
  return ReadObservation(rows[0]);
}

absl::StatusOr<std::vector<v1::Observation>> Store::List(const std::string& tenant,
                                                         const Query& query,
                                                         const std::optional<Cursor>& after,
                                                         size_t limit) const {
  const verifier::Filter& filter = query.filter;
  std::vector<Parameter> states;
  for (const verifier::TrustState state : filter.states)
    states.emplace_back(static_cast<int>(wire::ToProto(state)));
  const verifier::Area area = filter.area.value_or(verifier::Area{});
  const Cursor cursor = after.value_or(Cursor{kLatestTime});
  const std::string in_area =
      Cat(InArea("latitude", "longitude"), " OR ", InArea("claimed_latitude", "claimed_longitude"));
  // The text differs with what is set, so that each prepared plan can use its index. A flight is
  // also found by whatever found one of its parts.
  const std::string sql = Cat(
      "SELECT observation, id, create_time FROM history.observations o WHERE tenant = $1 AND "
      "create_time >= $2 AND flight_id IS NULL "
      "AND (last_seen_time, id) < ($3, $4) AND last_seen_time >= $5 AND first_seen_time <= $6 "
      "AND (cardinality($7::int[]) = 0 OR state = ANY($7)) AND ",
      filter.det ? "id IN (SELECT coalesce(flight_id, id) FROM history.observations WHERE tenant = "
                   "$1 AND det = $8)"
                 : "$8::bytea IS NULL",
      " AND ", query.address ? "address = $9" : "$9::text IS NULL", " AND ($10::float8 IS NULL OR ",
      in_area,
      " OR EXISTS (SELECT FROM history.observations WHERE tenant = $1 AND flight_id = o.id AND (",
      in_area, "))) ORDER BY last_seen_time DESC, id DESC LIMIT $14");
  DIME_ASSIGN_OR_RETURN(
      Rows rows,
      Read(sql, {tenant, Cutoff(), cursor.last_seen, cursor.id, query.start.value_or(kEarliestTime),
                 query.end.value_or(kLatestTime), database::ArrayOf(states),
                 filter.det ? std::optional(filter.det->bytes()) : std::nullopt,
                 query.address ? std::optional(query.address->ToString()) : std::nullopt,
                 Degrees(area.south_west.latitude, filter.area.has_value()),
                 Degrees(area.south_west.longitude), Degrees(area.north_east.latitude),
                 Degrees(area.north_east.longitude), limit}));
  std::vector<v1::Observation> observations;
  for (database::Row& row : rows) {
    DIME_ASSIGN_OR_RETURN(observations.emplace_back(), ReadObservation(row));
  }
  return observations;
}

absl::Status Store::Export(
    const std::string& tenant, const ObservationId& id,
    const std::function<absl::Status(const v1::ExportObservationResponse&)>& take) const {
  DIME_ASSIGN_OR_RETURN(const v1::Observation flight, Get(tenant, id));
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

// Searches the history, and fills in what earlier releases did not store for that.
#include <absl/strings/str_format.h>

#include "base/log.h"
#include "base/pause.h"
#include "services/verifier/history/search_keys.h"
#include "services/verifier/history/store.h"
#include "wire/targets.h"

namespace dime::services::history {
namespace {

// With more flights near an area than this, it is faster to go back in time until a page is full.
constexpr int kMostSortedByTime = 10'000;
constexpr int kMaxOpenSearched = 20'000;
constexpr int kIndexedAtOnce = 100;

// The area is given in degrees as $10 to $13, and as the two boxes $15 and $16.
constexpr char kNearArea[] = "(bounds && $15 OR bounds && $16 OR ids IS NULL)";

std::string PlaceInArea(std::string_view latitude, std::string_view longitude) {
  return Cat("(", latitude, " BETWEEN $10 AND $12 AND CASE WHEN $11::float8 <= $13::float8 THEN ",
             longitude, " BETWEEN $11 AND $13 ELSE ", longitude, " >= $11 OR ", longitude,
             " <= $13 END)");
}

// A track that crosses no edge of the area is inside it only if its last place is.
std::string TrackInArea() {
  return Cat(
      kNearArea, " AND (", PlaceInArea("latitude", "longitude"), " OR ",
      PlaceInArea("claimed_latitude", "claimed_longitude"),
      " OR track ?# path(polygon($15::box)) OR track ?# path(polygon($16::box)) OR bounds <@ $15)");
}

std::pair<Time, ObservationId> SortKeyOf(const v1::Observation& observation) {
  return {wire::TimeOf(observation.sender().last_seen_time()), IdOf(observation)};
}

bool Matches(const Query& query, const v1::Sender& sender, std::string_view track) {
  const verifier::Filter filter{query.filter.states, query.filter.det};
  const std::vector<std::string> ids = query.ids.empty() ? query.ids : IdsIn(sender);
  return filter.Matches(wire::SubjectOf(sender.state(), sender.det(), {})) &&
         (!query.address || query.address->ToString() == sender.address()) &&
         wire::TimeOf(sender.last_seen_time()) >= query.start.value_or(kEarliestTime) &&
         wire::TimeOf(sender.first_seen_time()) <= query.end.value_or(kLatestTime) &&
         (query.ids.empty() || std::ranges::find_first_of(ids, query.ids) != ids.end()) &&
         (!query.filter.area || Touches(sender, track, *query.filter.area));
}

}  // namespace

absl::StatusOr<std::vector<v1::Observation>> Store::ListOpen(const std::string& tenant,
                                                             const Query& query,
                                                             const Cursor& after) const {
  DIME_ASSIGN_OR_RETURN(database::Rows rows,
                        Read("SELECT observation, id, NULL, is_kept, CASE WHEN $3 THEN track END "
                             "FROM history.open_observations o WHERE tenant = $1 AND observation "
                             "IS NOT NULL AND NOT EXISTS (SELECT FROM history.observations WHERE "
                             "(tenant, id) = (o.tenant, o.id)) ORDER BY update_time DESC LIMIT $2",
                             {tenant, kMaxOpenSearched, query.filter.area.has_value()}));
  std::vector<v1::Observation> found;
  for (database::Row& row : rows) {
    DIME_ASSIGN_OR_RETURN(v1::Observation open, ReadObservation(row));
    if (SortKeyOf(open) < std::pair(after.last_seen, after.id) &&
        Matches(query, open.sender(), drip::AsText(row.Bytes())))
      found.push_back(std::move(open));
  }
  return found;
}

absl::StatusOr<std::vector<v1::Observation>> Store::List(const std::string& tenant,
                                                         const Query& query,
                                                         const std::optional<Cursor>& after,
                                                         size_t limit) const {
  const verifier::Filter& filter = query.filter;
  std::vector<database::Parameter> states;
  for (const verifier::TrustState state : filter.states)
    states.emplace_back(static_cast<int>(wire::ToProto(state)));
  const verifier::Area area = filter.area.value_or(verifier::Area{});
  const std::vector<verifier::Area> boxes = BoxesOf(area);
  const Cursor cursor = after.value_or(Cursor{kLatestTime});
  // One that closes meanwhile must be in one of the two lists, so the open ones are read first.
  std::vector<v1::Observation> found;
  if (query.include_open) {
    DIME_ASSIGN_OR_RETURN(found, ListOpen(tenant, query, cursor));
  }

  // The text differs with what is set, so that each prepared plan can use its index. A flight is
  // also found by whatever finds one of its parts.
  std::string lists =
      "given AS (SELECT $8::bytea, $9::text, $10::float8, $11::float8, $12::float8, $13::float8, "
      "$15::box, $16::box, $17::text[])";
  std::string conditions = query.address ? " AND address = $9" : "";
  const auto require = [&](const char* name, const std::string& condition) {
    lists += Cat(", ", name,
                 " AS MATERIALIZED (SELECT coalesce(flight_id, id) FROM history.observations WHERE "
                 "tenant = $1 AND ",
                 condition, ")");
    conditions += Cat(" AND id = ANY(ARRAY(SELECT * FROM ", name, "))");
  };
  if (filter.det) require("of_det", "det = $8");
  if (!query.ids.empty()) require("of_id", "ids && $17");
  if (filter.area) {
    DIME_ASSIGN_OR_RETURN(
        database::Rows near,
        Read("SELECT count(*) FROM (SELECT FROM history.observations WHERE bounds && $1 OR bounds "
             "&& $2 OR ids IS NULL LIMIT $3) AS near",
             {BoxLiteral(boxes.front()), BoxLiteral(boxes.back()), kMostSortedByTime}));
    if (near[0].Integer() < kMostSortedByTime) {
      require("of_area", TrackInArea());
    } else {
      conditions += Cat(" AND (", TrackInArea(),
                        " OR id IN (SELECT flight_id FROM history.observations WHERE tenant = $1 "
                        "AND flight_id IS NOT NULL AND ",
                        TrackInArea(), "))");
    }
  }
  const auto degrees = [](double value) { return absl::StrFormat("%.7f", value); };
  DIME_ASSIGN_OR_RETURN(
      database::Rows rows,
      Read(Cat("WITH ", lists,
               " SELECT observation, id, create_time, is_kept FROM history.observations o WHERE "
               "tenant = $1 AND (create_time >= $2 OR is_kept) AND flight_id IS NULL AND "
               "(last_seen_time, id) < ($3, $4) AND last_seen_time >= $5 AND first_seen_time <= $6 "
               "AND (cardinality($7::int[]) = 0 OR state = ANY($7))",
               conditions, " ORDER BY last_seen_time DESC, id DESC LIMIT $14"),
           {tenant, Cutoff(), cursor.last_seen, cursor.id, query.start.value_or(kEarliestTime),
            query.end.value_or(kLatestTime), database::ArrayOf(states),
            filter.det ? std::optional(filter.det->bytes()) : std::nullopt,
            query.address ? std::optional(query.address->ToString()) : std::nullopt,
            degrees(area.south_west.latitude), degrees(area.south_west.longitude),
            degrees(area.north_east.latitude), degrees(area.north_east.longitude), limit,
            BoxLiteral(boxes.front()), BoxLiteral(boxes.back()),
            database::ArrayOf({query.ids.begin(), query.ids.end()})}));
  for (database::Row& row : rows) {
    DIME_ASSIGN_OR_RETURN(v1::Observation closed, ReadObservation(row));
    if (query.include_open)
      std::erase_if(found,
                    [&](const v1::Observation& open) { return open.name() == closed.name(); });
    found.push_back(std::move(closed));
  }
  std::ranges::sort(found, std::greater(), SortKeyOf);
  found.resize(std::min(found.size(), limit));
  return found;
}

absl::StatusOr<bool> Store::IndexSome() const {
  DIME_ASSIGN_OR_RETURN(database::Rows rows,
                        Read("SELECT tenant, id, observation FROM history.observations WHERE ids "
                             "IS NULL ORDER BY last_seen_time DESC LIMIT $1",
                             {kIndexedAtOnce}));
  database::Columns indexed;
  for (database::Row& row : rows) {
    const std::string tenant = row.Text();
    DIME_ASSIGN_OR_RETURN(const ObservationId id,
                          drip::ToArray<sizeof(ObservationId)>(row.Bytes()));
    // What is damaged is indexed by what can be read of it, so that it holds up no other.
    v1::Observation observation;
    static_cast<void>(observation.ParseFromString(drip::ToString(row.Bytes())));
    std::string track;
    const absl::Status status =
        ExportParts(tenant, id, [&](const v1::ExportObservationResponse& part) {
          track += TrackIn(part.SerializeAsString());
          return absl::OkStatus();
        });
    if (!absl::IsDataLoss(status)) DIME_RETURN_IF_ERROR(status);
    const auto [path, bounds, ids] = SearchColumnsOf(observation.sender(), track);
    indexed.Add({tenant, id, path, bounds, ids});
  }
  if (rows.empty()) return false;
  DIME_RETURN_IF_ERROR(Write([&](database::Transaction& transaction) {
    return indexed.Execute(transaction,
                           "UPDATE history.observations o SET track = given.track::path, bounds = "
                           "given.bounds::box, ids = given.ids::text[] FROM unnest($1::text[], "
                           "$2::bytea[], $3::text[], $4::text[], $5::text[]) AS given (tenant, id, "
                           "track, bounds, ids) WHERE (o.tenant, o.id) = (given.tenant, given.id)");
  }));
  return true;
}

void Store::KeepIndexing(const std::stop_token& stop) const {
  // It rests as long as it has worked, so that live traffic keeps its share of the database.
  for (Duration rest{}; Pause(stop, rest);) {
    const auto start = std::chrono::steady_clock::now();
    const absl::StatusOr<bool> has_more = IndexSome();
    if (!has_more.ok() && !absl::IsUnavailable(has_more.status()))
      LogSeldom(Severity::kWarning,
                Cat("history: cannot index old flights: ", has_more.status().message()));
    rest = has_more.value_or(false)
               ? std::chrono::ceil<Duration>(std::chrono::steady_clock::now() - start)
               : 10s;
  }
}

}  // namespace dime::services::history

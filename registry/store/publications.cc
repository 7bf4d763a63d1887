#include "registry/store/publications.h"

#include "registry/store/columns.h"

namespace dime::registry::store {
namespace {

absl::StatusOr<std::vector<std::string>> TextsOf(absl::StatusOr<Rows> rows) {
  DIME_RETURN_IF_ERROR(rows.status());
  std::vector<std::string> texts;
  for (Row& row : *rows) texts.push_back(row.Text());
  return texts;
}

}  // namespace

absl::Status StartPublication(Transaction& sql, const std::string& prefix,
                              const std::string& primary) {
  // An upsert would lock the row even when nothing changes, and so wait for a running update. A new
  // primary inherits the last serial, so that its own is raised above that of the secondaries.
  return sql.Execute(
      "INSERT INTO registry.publications (zone_id, primary_server) SELECT id, $2 FROM "
      "registry.zones "
      "WHERE prefix = $1 AND NOT is_delegated AND NOT EXISTS (SELECT FROM registry.publications "
      "WHERE zone_id = id AND primary_server = $2) ON CONFLICT (zone_id) DO UPDATE SET "
      "primary_server = $2, is_compared = false, request_time = now()",
      {prefix, primary});
}

absl::StatusOr<std::vector<Zone>> EndPublicationsExcept(Transaction& sql,
                                                        const std::vector<std::string>& prefixes) {
  DIME_RETURN_IF_ERROR(sql.AllowLongStatements());
  DIME_ASSIGN_OR_RETURN(
      Rows rows,
      sql.Query("DELETE FROM registry.publications USING registry.zones WHERE id = zone_id AND "
                "prefix <> ALL($1::text[]) RETURNING prefix, id",
                {ArrayOf(prefixes)}));
  std::vector<Zone> zones;
  for (Row& row : rows) zones.push_back({.prefix = row.Text(), .id = row.Integer()});
  return zones;
}

absl::StatusOr<std::optional<Publication>> FindPublication(Transaction& sql, int64_t zone_id,
                                                           bool with_count) {
  constexpr std::string_view kWaiting =
      " FROM registry.dns_outbox WHERE zone_id = $1 AND send_time IS NULL AND due_time <= now()";
  DIME_ASSIGN_OR_RETURN(
      Rows rows,
      sql.Query(
          Cat("SELECT primary_server, coalesce(serial, -1), serial_time, wanted_serial, "
              "is_compared, "
              "compare_time < request_time, compare_time, drift_count, drift_time, contact_time, "
              "update_problem, compare_problem, least((SELECT min(due_time)",
              kWaiting, " AND is_urgent), (SELECT min(due_time)", kWaiting,
              " AND NOT is_urgent)), ", with_count ? Cat("(SELECT count(*)", kWaiting, ")") : "0",
              " FROM registry.publications WHERE zone_id = $1"),
          {zone_id}));
  if (rows.empty()) return std::nullopt;
  Row& row = rows[0];
  std::string primary = row.Text();
  const int64_t serial = row.Integer();
  return Publication{
      std::move(primary), serial < 0 ? std::nullopt : std::optional<uint32_t>(serial),
      row.Instant(),      static_cast<uint32_t>(row.Integer()),
      row.Boolean(),      row.Boolean(),
      row.Instant(),      row.Integer(),
      row.OptionalTime(), row.Instant(),
      row.Text(),         row.Text(),
      row.OptionalTime(), row.Integer()};
}

absl::StatusOr<PrimaryState> PrimaryStateOf(Transaction& sql, const drip::Det& det) {
  DIME_ASSIGN_OR_RETURN(
      Rows rows,
      sql.Query(
          "SELECT primary_server, NOT is_compared OR EXISTS (SELECT FROM registry.dns_outbox WHERE "
          "zone_id = p.zone_id AND name = $1 AND send_time IS NULL AND due_time <= now()) "
          "FROM registry.publications p WHERE zone_id = registry.zone_of($1)",
          {det.ToHex()}));
  return rows.empty() ? PrimaryState() : PrimaryState{rows[0].Text(), rows[0].Boolean()};
}

absl::StatusOr<std::optional<PublishedZone>> TakeJob(Transaction& sql, const std::string& prefix,
                                                     PublishingJob job) {
  DIME_ASSIGN_OR_RETURN(
      Rows rows,
      sql.Query("SELECT pg_try_advisory_xact_lock(hashtext('registry.publications') + $2::int, "
                "id), id, authority, now() "
                "FROM registry.publications JOIN registry.zones ON id = zone_id WHERE prefix = $1",
                {prefix, static_cast<int>(job)}));
  if (rows.empty() || !rows[0].Boolean()) return std::nullopt;
  return PublishedZone{rows[0].Integer(), IdOf(rows[0].Integer()), prefix, rows[0].Instant()};
}

absl::Status NoteProblem(Transaction& sql, int64_t zone_id, PublishingJob job,
                         const std::string& problem) {
  return sql.Execute(
      Cat("UPDATE registry.publications SET ", job == PublishingJob::kUpdate ? "update" : "compare",
          "_problem = $2 WHERE zone_id = $1"),
      {zone_id, problem});
}

absl::StatusOr<Duration> LongestPublishingSilence(Transaction& sql) {
  DIME_ASSIGN_OR_RETURN(
      Rows rows,
      sql.Query("SELECT now(), least(now(), min(contact_time)) FROM registry.publications", {}));
  const Time now = rows[0].Instant();
  return now - rows[0].Instant();
}

absl::Status NoteSerial(Transaction& sql, int64_t zone_id, uint32_t serial,
                        uint32_t wanted_serial) {
  return sql.Execute(
      "UPDATE registry.publications SET serial_time = CASE WHEN serial = $2 THEN serial_time ELSE "
      "now() END, "
      "serial = $2, wanted_serial = $3, contact_time = now(), update_problem = '' WHERE zone_id = "
      "$1",
      {zone_id, serial, wanted_serial});
}

absl::Status RequestComparison(Transaction& sql, int64_t zone_id, bool distrust) {
  return sql.Execute(
      "UPDATE registry.publications SET request_time = clock_timestamp(), "
      "is_compared = is_compared AND NOT $2 WHERE zone_id = $1",
      {zone_id, distrust});
}

absl::StatusOr<std::vector<NameState>> StatesOfNames(Transaction& sql, const PublishedZone& zone,
                                                     const std::vector<std::string>& names) {
  // A withdrawn DET comes due again when its denial can be dated late enough for verifiers, which
  // is five minutes after its start by default. OFFSET 0 makes each look-up use the index.
  static const std::string kQuery = R"(
    SELECT name, CASE WHEN is_active THEN hhit END, CASE WHEN is_active THEN brid END,
      array_to_string(z.name_servers, ','), k.ds,
      CASE WHEN e.det IS NULL THEN k.retire_time
        WHEN is_withdrawn AND $3 < not_before + '5 min' THEN not_before + '5 min'
        WHEN is_withdrawn AND $3 < not_before + '10 min' THEN not_before + '10 min'
        WHEN is_withdrawn THEN NULL
        WHEN $3 < not_before THEN not_before
        WHEN $3 <= not_after THEN not_after + '1 microsecond' END,
      CASE WHEN is_withdrawn THEN not_before WHEN length(name) < 32 AND z.id IS NULL THEN $3 END
    FROM unnest($1::text[]) WITH ORDINALITY given (name, place)
    CROSS JOIN LATERAL (SELECT registry.zone_of(name) = $2 AS is_here OFFSET 0) h
    LEFT JOIN LATERAL (
      SELECT *, NOT is_withdrawn AND NOT is_foreign
        AND $3::timestamptz BETWEEN not_before AND not_after AS is_active
      FROM registry.entities,
        LATERAL (SELECT revoke_time IS NOT NULL OR suspend_time IS NOT NULL AS is_withdrawn) w
      WHERE is_here AND length(name) = 32 AND det = decode(rpad(name, 32, '0'), 'hex')
      OFFSET 0) e ON true
    LEFT JOIN registry.zones z ON is_here AND z.prefix = name
    LEFT JOIN LATERAL (
      SELECT string_agg(DISTINCT ds, ',') AS ds, min(retire_time) AS retire_time
      FROM registry.zone_keys
      WHERE zone_id = z.id AND (retire_time IS NULL OR retire_time > $3)) k ON true
    ORDER BY place)";
  DIME_ASSIGN_OR_RETURN(Rows rows, sql.Query(kQuery, {ArrayOf(names), zone.id, zone.now}));
  std::vector<NameState> states;
  for (Row& row : rows) {
    states.push_back({row.Text(),
                      {row.Bytes(), row.Bytes()},
                      Items(row.Text()),
                      Items(row.Text()),
                      row.OptionalTime(),
                      row.OptionalTime()});
  }
  return states;
}

absl::StatusOr<std::vector<std::string>> ListDets(Transaction& sql, const PublishedZone& zone,
                                                  const std::string& after, size_t limit) {
  return TextsOf(
      sql.Query("SELECT encode(det, 'hex') FROM registry.entities WHERE det > decode(rpad($3, 32, "
                "'0'), 'hex') AND "
                "det <= decode(rpad($2, 32, 'f'), 'hex') AND registry.zone_of(encode(det, 'hex')) "
                "= $1 ORDER BY det LIMIT $4",
                {zone.id, zone.prefix, after.empty() ? zone.prefix : after, limit}));
}

absl::StatusOr<std::vector<std::string>> ListChildZones(Transaction& sql,
                                                        const PublishedZone& zone) {
  return TextsOf(
      sql.Query("SELECT prefix FROM registry.zones WHERE starts_with(prefix, $2) AND "
                "registry.zone_of(prefix) = $1",
                {zone.id, zone.prefix}));
}

absl::StatusOr<std::vector<OutboxRow>> ListDue(Transaction& sql, const PublishedZone& zone,
                                               size_t limit) {
  std::vector<OutboxRow> due;
  for (const bool is_urgent : {true, false}) {
    DIME_ASSIGN_OR_RETURN(
        Rows rows, sql.Query("SELECT id, name, due_time FROM registry.dns_outbox WHERE zone_id = "
                             "$1 AND is_urgent = $2 AND "
                             "send_time IS NULL AND due_time <= $3 ORDER BY due_time LIMIT $4",
                             {zone.id, is_urgent, zone.now, limit - due.size()}));
    for (Row& row : rows) due.push_back({row.Integer(), row.Text(), row.Instant()});
  }
  return due;
}

absl::Status MarkSent(Transaction& sql, const std::vector<int64_t>& ids) {
  return sql.Execute(
      "UPDATE registry.dns_outbox SET send_time = clock_timestamp(), is_timer = false WHERE id = "
      "ANY($1::bigint[])",
      {database::ArrayOf({ids.begin(), ids.end()})});
}

absl::Status SetTimers(Transaction& sql, int64_t zone_id, std::span<const NameState> states) {
  database::Columns timers;
  for (const NameState& state : states) {
    if (state.next_change) timers.Add({zone_id, state.name, *state.next_change});
  }
  // A timer that is too early only sends the same records again, and sets the next. So of two, the
  // earlier one stays.
  return timers.Execute(sql,
                        "INSERT INTO registry.dns_outbox AS o (zone_id, name, due_time, is_timer) "
                        "SELECT t.*, true FROM "
                        "unnest($1::int[], $2::text[], $3::timestamptz[]) t (zone_id, name, "
                        "due_time) WHERE NOT EXISTS (SELECT FROM "
                        "registry.dns_outbox WHERE is_timer AND zone_id = t.zone_id AND name = "
                        "t.name AND due_time <= t.due_time) "
                        "ON CONFLICT (zone_id, name) WHERE is_timer DO UPDATE SET due_time = "
                        "least(o.due_time, excluded.due_time)");
}

absl::Status PurgeSent(Transaction& sql, int64_t zone_id) {
  return sql.Execute(
      "DELETE FROM registry.dns_outbox WHERE id = ANY(ARRAY(SELECT id FROM registry.dns_outbox "
      "WHERE zone_id = $1 AND "
      "send_time < now() - '1 hour'::interval LIMIT 5000))",
      {zone_id});
}

absl::Status AwaitEarlierChanges(Transaction& sql) {
  // Undoing the savepoint gives the lock back, so that changes wait only for a moment.
  return sql.RunScript(
      "SAVEPOINT waiting; LOCK registry.entities IN SHARE MODE; ROLLBACK TO waiting");
}

absl::StatusOr<int64_t> EndComparison(Transaction& sql, const PublishedZone& zone,
                                      const std::vector<std::string>& differing, bool is_drift) {
  // What the primary lacks has been lacking since an unknown time, so it is due from 1970.
  DIME_ASSIGN_OR_RETURN(
      Rows rows,
      sql.Query("WITH unexplained AS (SELECT unnest($3::text[]) AS name EXCEPT SELECT name FROM "
                "registry.dns_outbox "
                "WHERE zone_id = $1 AND coalesce(send_time >= $2, due_time <= clock_timestamp())), "
                "queued AS (INSERT INTO registry.dns_outbox (zone_id, name, due_time) SELECT $1, "
                "name, 'epoch' FROM unexplained ORDER BY name), "
                "found AS (SELECT count(*) FROM unexplained) "
                "UPDATE registry.publications SET compare_time = $2, compare_problem = '', "
                "is_compared = is_compared OR request_time <= $2, "
                "drift_count = CASE WHEN $4 AND count > 0 THEN count ELSE drift_count END, "
                "drift_time = CASE WHEN $4 AND count > 0 THEN $2 ELSE drift_time END "
                "FROM found WHERE zone_id = $1 RETURNING count",
                {zone.id, zone.now, ArrayOf(differing), is_drift}));
  return rows.empty() ? 0 : rows[0].Integer();
}

}  // namespace dime::registry::store

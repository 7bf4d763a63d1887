#include "drip/hierarchy.h"
#include "registry/store/columns.h"

namespace dime::registry::store {
namespace {

// $1 is the time.
absl::StatusOr<std::vector<Zone>> SelectZones(Transaction& sql, std::string_view condition,
                                              const std::vector<Parameter>& parameters) {
  DIME_ASSIGN_OR_RETURN(
      Rows rows, sql.Query(Cat("SELECT prefix, k.ds, array_to_string(name_servers, ','), "
                               "is_delegated, id, k.lasting, ",
                               kReplayedUntil,
                               ", k.elsewhere, authority FROM registry.zones z, "
                               "LATERAL (SELECT string_agg(ds, ',' ORDER BY id) AS ds, "
                               "count(*) FILTER (WHERE retire_time IS NULL) AS lasting, "
                               "bool_or(retire_time IS NULL AND private_key = '') AS elsewhere "
                               "FROM registry.zone_keys WHERE zone_id = z.id AND "
                               "(retire_time IS NULL OR retire_time > $1)) k WHERE ",
                               condition),
                           parameters));
  std::vector<Zone> zones;
  for (Row& row : rows)
    zones.push_back({row.Text(), Items(row.Text()), Items(row.Text()), row.Boolean(), row.Integer(),
                     static_cast<size_t>(row.Integer()), row.OptionalTime(), row.Boolean(),
                     IdOf(row.Integer())});
  return zones;
}

}  // namespace

absl::StatusOr<int64_t> InsertZone(Transaction& sql, drip::HierarchyId owner,
                                   const std::string& prefix, bool is_delegated) {
  DIME_ASSIGN_OR_RETURN(Rows rows,
                        sql.Query("INSERT INTO registry.zones (prefix, authority, name_servers, "
                                  "is_delegated) VALUES ($1, $2, '{}', $3) RETURNING id",
                                  {prefix, NumberOf(owner), is_delegated}));
  return rows[0].Integer();
}

absl::Status DeleteZones(Transaction& sql, drip::HierarchyId owner) {
  return sql.Execute("DELETE FROM registry.zones WHERE authority = $1", {NumberOf(owner)});
}

absl::Status InsertZoneKey(Transaction& sql, int64_t zone_id, const ZoneKey& key) {
  return sql.Execute(
      "INSERT INTO registry.zone_keys (zone_id, private_key, ds) VALUES ($1, $2, $3)",
      {zone_id, key.private_key, key.ds});
}

absl::Status RetireOlderZoneKeys(Transaction& sql, int64_t zone_id, Time retire_time, Time now) {
  DIME_RETURN_IF_ERROR(sql.Execute(
      "DELETE FROM registry.zone_keys WHERE zone_id = $1 AND retire_time <= $2", {zone_id, now}));
  return sql.Execute(
      "UPDATE registry.zone_keys SET retire_time = $2 WHERE zone_id = $1 AND id < (SELECT max(id) "
      "FROM registry.zone_keys WHERE zone_id = $1)",
      {zone_id, retire_time});
}

absl::StatusOr<bool> ReplaceForeignKeys(Transaction& sql, int64_t zone_id,
                                        const std::vector<std::string>& ds, Time retire_time) {
  DIME_ASSIGN_OR_RETURN(
      Rows rows,
      sql.Query(
          "WITH retired AS (UPDATE registry.zone_keys SET retire_time = $3 WHERE zone_id = $1 AND "
          "retire_time IS NULL AND ds <> ALL($2::text[]) RETURNING 1), "
          "added AS (INSERT INTO registry.zone_keys (zone_id, private_key, ds) SELECT $1, '', "
          "given FROM "
          "unnest($2::text[]) given WHERE NOT EXISTS (SELECT FROM registry.zone_keys WHERE zone_id "
          "= $1 AND "
          "retire_time IS NULL AND ds = given) RETURNING 1) TABLE retired UNION ALL TABLE added",
          {zone_id, ArrayOf(ds), retire_time}));
  return !rows.empty();
}

absl::StatusOr<std::optional<Zone>> FindEnclosingZone(Transaction& sql, const std::string& prefix,
                                                      Time now) {
  const auto at = [&](drip::Tier tier) { return prefix.substr(0, drip::ZonePrefixDigits(tier)); };
  DIME_ASSIGN_OR_RETURN(
      std::vector<Zone> zones,
      SelectZones(sql, "prefix IN ($2, $3, $4, $5) ORDER BY length(prefix) DESC LIMIT 1",
                  {now, at(drip::Tier::kApex), at(drip::Tier::kRaa), at(drip::Tier::kHda),
                   prefix.substr(0, drip::kCountryZoneDigits)}));
  if (zones.empty()) return std::nullopt;
  return std::move(zones[0]);
}

absl::StatusOr<std::vector<Zone>> ListOwnZones(Transaction& sql) {
  DIME_ASSIGN_OR_RETURN(
      Rows rows,
      sql.Query(
          "SELECT prefix, id FROM registry.zones z WHERE NOT is_delegated AND NOT EXISTS (SELECT "
          "FROM "
          "registry.zone_keys WHERE zone_id = z.id AND retire_time IS NULL AND private_key = '')",
          {}));
  std::vector<Zone> zones;
  for (Row& row : rows) zones.push_back({.prefix = row.Text(), .id = row.Integer()});
  return zones;
}

absl::StatusOr<std::vector<Zone>> ZonesOf(Transaction& sql, drip::HierarchyId owner, Time now) {
  return SelectZones(sql, "authority = $2 ORDER BY prefix COLLATE \"C\"", {now, NumberOf(owner)});
}

absl::StatusOr<std::vector<ZoneKey>> SigningKeysOf(Transaction& sql, const std::string& prefix,
                                                   Time now) {
  DIME_ASSIGN_OR_RETURN(
      Rows rows, sql.Query("SELECT k.id, private_key, ds FROM registry.zone_keys k JOIN "
                           "registry.zones z ON z.id = k.zone_id "
                           "WHERE prefix = $1 AND private_key <> '' AND (retire_time IS NULL "
                           "OR retire_time > $2) ORDER BY k.id",
                           {prefix, now}));
  std::vector<ZoneKey> keys;
  for (Row& row : rows) keys.push_back({row.Integer(), row.Text(), row.Text()});
  return keys;
}

}  // namespace dime::registry::store

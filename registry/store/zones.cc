#include <absl/strings/str_split.h>

#include "registry/store/store.h"

namespace dime::registry::store {
namespace {

std::vector<std::string> Items(const std::string& list) {
  return absl::StrSplit(list, ',', absl::SkipEmpty());
}

absl::StatusOr<std::vector<Zone>> SelectZones(Transaction& transaction, std::string_view condition,
                                              const std::vector<database::Parameter>& parameters) {
  DIME_ASSIGN_OR_RETURN(
      database::Rows rows,
      transaction.Query(Cat("SELECT id, prefix, array_to_string(name_servers, ','), "
                            "(SELECT string_agg(ds, ',' ORDER BY k.id) FROM registry.zone_keys k "
                            "WHERE k.zone_id = z.id) FROM registry.zones z WHERE ",
                            condition),
                        parameters));
  std::vector<Zone> zones;
  for (database::Row& row : rows)
    zones.push_back({row.Integer(), row.Text(), Items(row.Text()), Items(row.Text())});
  return zones;
}

}  // namespace

absl::Status InsertZone(Transaction& transaction, drip::HierarchyId owner, const Zone& zone,
                        const ZoneKey& key) {
  return transaction.Execute(
      "WITH zone AS (INSERT INTO registry.zones (prefix, raa, hda, name_servers) VALUES ($1, $2, "
      "$3, $4) RETURNING id) "
      "INSERT INTO registry.zone_keys (zone_id, private_key, ds) SELECT id, $5, $6 FROM zone",
      {zone.prefix, owner.raa, owner.hda,
       database::ArrayOf({zone.name_servers.begin(), zone.name_servers.end()}), key.private_key,
       key.ds});
}

absl::StatusOr<std::optional<Zone>> FindZone(Transaction& transaction, const std::string& prefix) {
  DIME_ASSIGN_OR_RETURN(std::vector<Zone> zones, SelectZones(transaction, "prefix = $1", {prefix}));
  if (zones.empty()) return std::nullopt;
  return std::move(zones[0]);
}

absl::StatusOr<std::vector<Zone>> ZonesOf(Transaction& transaction, drip::HierarchyId owner) {
  return SelectZones(transaction, "raa = $1 AND hda = $2 ORDER BY prefix", {owner.raa, owner.hda});
}

absl::StatusOr<std::vector<ZoneKey>> KeysOfZone(Transaction& transaction,
                                                const std::string& prefix) {
  DIME_ASSIGN_OR_RETURN(
      database::Rows rows,
      transaction.Query("SELECT k.id, private_key, ds FROM registry.zone_keys k JOIN "
                        "registry.zones z ON z.id = k.zone_id WHERE prefix = $1 ORDER BY k.id",
                        {prefix}));
  std::vector<ZoneKey> keys;
  for (database::Row& row : rows) keys.push_back({row.Integer(), row.Text(), row.Text()});
  return keys;
}

}  // namespace dime::registry::store

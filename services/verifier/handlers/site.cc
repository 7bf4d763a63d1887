// Reads and changes a tenant's zones and known aircraft, and serves the map under them.
#include <absl/strings/str_join.h>

#include "base/log.h"
#include "services/common/paging.h"
#include "services/verifier/handlers/api.h"
#include "services/verifier/sites/sites.h"
#include "services/verifier/tile_file.h"
#include "wire/wire.h"

namespace dime::services::api {
namespace {

template <typename Item>
using Items = google::protobuf::RepeatedPtrField<Item>;

template <typename Request, typename Item, typename Response>
absl::Status ListByName(const Call& call, const Request& request,
                        const Items<Item>& (v1::Site::*field)() const, Items<Item>& page,
                        Response& out) {
  DIME_ASSIGN_OR_RETURN(const Paging paging, Paging::Of(request));
  DIME_ASSIGN_OR_RETURN(const auto after, paging.After([](std::string_view name) {
    return absl::StatusOr<std::string>(name);
  }));
  // Another replica may have just made a change. While the database is away, what is in force will
  // do.
  const absl::Status refreshed = call.tenants.sites().Refresh();
  const std::shared_ptr<const site::Site> site = call.tenants.sites().Of(call.caller.tenant);
  if (!site) return refreshed;
  size_t bytes = 0;
  for (const Item& item : (site->content().*field)()) {
    if (item.name() <= after) continue;
    if (static_cast<size_t>(page.size()) == paging.size() || bytes >= site::kMaxZoneSize) {
      out.set_next_page_token(paging.TokenAfter(page.rbegin()->name()));
      break;
    }
    bytes += (*page.Add() = item).ByteSizeLong();
  }
  return absl::OkStatus();
}

absl::Status ChangeSite(const Call& call, const SiteStore::Edit& edit) {
  if (call.tenants.history() == nullptr) {
    return absl::FailedPreconditionError(
        "this verifier has no --database, so its site comes from the files of --zones and "
        "--known-aircraft");
  }
  DIME_ASSIGN_OR_RETURN(const Quota::Place place, call.tenant.one_shots.Take());
  return call.tenants.sites().Change(call.caller.tenant, edit);
}

// `check` may complete an item.
template <typename Item, typename Check>
absl::StatusOr<std::map<std::string, Item>> Checked(const Call& call, const char* field,
                                                    const Items<Item>& given, Check check) {
  if (given.empty()) return Invalid(field, ": there is none");
  std::map<std::string, Item> items;
  for (Item item : given) {
    const std::string place = Cat(field, "[", items.size(), "]");
    item.DiscardUnknownFields();
    item.set_updater(call.caller.name);
    *item.mutable_update_time() = wire::ToProto(call.tenants.clock().Now());
    DIME_RETURN_IF_ERROR(At(place, check(item)));
    const std::string name = item.name();
    if (!items.emplace(name, std::move(item)).second)
      return Invalid(place, ": ", name, " comes twice");
  }
  return items;
}

template <typename Item>
void PutAll(std::map<std::string, Item> items, Items<Item>& all, Items<std::string>& replaced) {
  replaced.Clear();
  for (Item& old : all) {
    auto next = items.extract(old.name());
    if (!next) continue;
    *replaced.Add() = old.name();
    old = std::move(next.mapped());
  }
  for (auto& [name, item] : items) *all.Add() = std::move(item);
}

template <typename Item>
absl::Status EraseNamed(const std::string& name, Items<Item>& all) {
  const auto found =
      std::find_if(all.begin(), all.end(), [&](const Item& item) { return item.name() == name; });
  if (found == all.end()) return absl::NotFoundError(Cat("there is no ", drip::Escaped(name)));
  all.erase(found);
  return absl::OkStatus();
}

}  // namespace

void LogDeed(const Call& call, const std::string& deed) {
  Log(Severity::kInfo, call.caller.name, " of tenant ", call.caller.tenant, " ", deed);
}

std::shared_ptr<const site::Site> NamesFor(const Call& call) {
  return (call.caller.roles & kObserver) != 0 ? call.tenants.sites().Of(call.caller.tenant)
                                              : nullptr;
}

absl::Status Handle(const Call& call, const v1::GetMapTileRequest& request, v1::MapTile& out) {
  if (const TileFile* tiles = call.tenants.tiles()) return tiles->Read(request, out);
  return absl::FailedPreconditionError("this verifier has no --map-file");
}

absl::Status Handle(const Call& call, const v1::ListZonesRequest& request,
                    v1::ListZonesResponse& out) {
  return ListByName<v1::ListZonesRequest, v1::GeoZone>(call, request, &v1::Site::zones,
                                                       *out.mutable_zones(), out);
}

absl::Status Handle(const Call& call, const v1::SetZonesRequest& request,
                    v1::SetZonesResponse& out) {
  DIME_ASSIGN_OR_RETURN(const auto zones, Checked(call, "zones", request.zones(), site::CheckZone));
  DIME_RETURN_IF_ERROR(ChangeSite(call, [&](v1::Site& site) {
    PutAll(zones, *site.mutable_zones(), *out.mutable_replaced_names());
    return absl::OkStatus();
  }));
  for (const auto& [name, zone] : zones) LogDeed(call, Cat("set ", name));
  return absl::OkStatus();
}

absl::Status Handle(const Call& call, const v1::DeleteZoneRequest& request,
                    google::protobuf::Empty& /*out*/) {
  DIME_RETURN_IF_ERROR(ChangeSite(call, [&](v1::Site& site) {
    // A later zone of the same name must not inherit who may fly there.
    for (v1::KnownAircraft& entry : *site.mutable_known_aircraft()) {
      auto& zones = *entry.mutable_zones();
      zones.erase(std::remove(zones.begin(), zones.end(), request.name()), zones.end());
    }
    return EraseNamed(request.name(), *site.mutable_zones());
  }));
  LogDeed(call, Cat("deleted ", request.name()));
  return absl::OkStatus();
}

absl::Status Handle(const Call& call, const v1::ListKnownAircraftRequest& request,
                    v1::ListKnownAircraftResponse& out) {
  return ListByName<v1::ListKnownAircraftRequest, v1::KnownAircraft>(
      call, request, &v1::Site::known_aircraft, *out.mutable_known_aircraft(), out);
}

absl::Status Handle(const Call& call, const v1::SetKnownAircraftRequest& request,
                    v1::SetKnownAircraftResponse& out) {
  DIME_ASSIGN_OR_RETURN(const auto entries,
                        Checked(call, "known_aircraft", request.known_aircraft(), site::Normalise));
  DIME_RETURN_IF_ERROR(ChangeSite(call, [&](v1::Site& site) {
    std::set<std::string> zones = {std::string(site::kEveryZone)};
    for (const v1::GeoZone& zone : site.zones()) zones.insert(zone.name());
    for (const auto& [name, entry] : entries) {
      for (const std::string& zone : entry.zones()) {
        if (!zones.contains(zone))
          return Invalid("known_aircraft: '", drip::Escaped(entry.title()), "': there is no ",
                         drip::Escaped(zone));
      }
    }
    PutAll(entries, *site.mutable_known_aircraft(), *out.mutable_replaced_names());
    return absl::OkStatus();
  }));
  for (const auto& [name, entry] : entries)
    LogDeed(call,
            Cat("set ", name, ", which may fly in [", absl::StrJoin(entry.zones(), " "), "]"));
  return absl::OkStatus();
}

absl::Status Handle(const Call& call, const v1::DeleteKnownAircraftRequest& request,
                    google::protobuf::Empty& /*out*/) {
  DIME_RETURN_IF_ERROR(ChangeSite(call, [&](v1::Site& site) {
    return EraseNamed(request.name(), *site.mutable_known_aircraft());
  }));
  LogDeed(call, Cat("deleted ", request.name()));
  return absl::OkStatus();
}

}  // namespace dime::services::api

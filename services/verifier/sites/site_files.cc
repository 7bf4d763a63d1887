#include "services/verifier/sites/site_files.h"

#include <filesystem>

#include "base/log.h"
#include "services/verifier/sites/sites.h"
#include "site/zone_file.h"

namespace dime::services {

absl::Status SiteFiles::Watch(Tenants& tenants, Reloader& reloader) const {
  if (tenants.history() != nullptr && !(zones.empty() && known_aircraft.empty()))
    return Invalid(
        "with --database, use `dime zone import` and `dime known import` rather than --zones and "
        "--known-aircraft");
  const auto change = [&tenants](const auto& items, auto field) {
    return tenants.sites().Change(std::string(kDefaultTenant), [&](v1::Site& site) {
      (site.*field)()->Assign(items.begin(), items.end());
      return absl::OkStatus();
    });
  };
  using Zones = google::protobuf::RepeatedPtrField<v1::GeoZone>* (v1::Site::*)();
  using Known = google::protobuf::RepeatedPtrField<v1::KnownAircraft>* (v1::Site::*)();
  DIME_RETURN_IF_ERROR(
      reloader.Watch(zones, [&tenants, change, path = zones](std::string_view text) {
        DIME_ASSIGN_OR_RETURN(
            const site::ZoneFile file,
            site::ParseZoneFile(text, std::filesystem::path(path).stem(), tenants.clock().Now()));
        for (const std::string& warning : file.warnings)
          Log(Severity::kWarning, path, ": ", warning);
        return change(file.zones, Zones{&v1::Site::mutable_zones});
      }));
  return reloader.Watch(
      known_aircraft, [&tenants, change, path = known_aircraft](std::string_view text) {
        DIME_ASSIGN_OR_RETURN(const auto entries, site::ParseKnownAircraft(text));
        const auto site = tenants.sites().Of(std::string(kDefaultTenant));
        for (const v1::KnownAircraft& entry : entries) {
          for (const std::string& zone : entry.zones()) {
            if (zone != site::kEveryZone && (!site || site->FindZone(zone) == nullptr))
              Log(Severity::kWarning, path, ": there is no ", drip::Escaped(zone));
          }
        }
        return change(entries, Known{&v1::Site::mutable_known_aircraft});
      });
}

}  // namespace dime::services

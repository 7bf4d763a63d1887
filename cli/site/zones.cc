#include <absl/strings/str_join.h>

#include <filesystem>
#include <iostream>

#include "base/input.h"
#include "base/system_clock.h"
#include "cli/client.h"
#include "cli/output.h"
#include "dime/v1/verifier.pb.h"
#include "site/site.h"
#include "site/zone_file.h"
#include "wire/wire.h"

namespace dime::cli {
namespace {

struct ZoneFlags : ServerCommandFlags {
  std::string argument;
  v1::Volume circle;
  std::optional<double> max_height_m;
  v1::Period period;
  std::vector<std::string> receivers;
  bool is_dry_run = false;
};

std::string ExtentOf(const v1::GeoZone& zone) {
  if (zone.volumes_size() > 1) return Cat(zone.volumes_size(), " volumes");
  const v1::Volume& one = zone.volumes(0);
  return Cat(one.has_centre() ? Cat("circle of ", one.radius_m(), " m") : "polygon",
             one.min_height_m() > 0 ? Cat(", from ", one.min_height_m(), " m up") : "",
             one.has_max_height_m() ? Cat(", up to ", one.max_height_m(), " m") : "",
             one.has_min_altitude_m() || one.has_max_altitude_m() ? ", limited in altitude" : "");
}

std::string TimesOf(const v1::GeoZone& zone) {
  if (zone.periods_size() != 1)
    return zone.periods().empty() ? "always" : Cat(zone.periods_size(), " periods");
  const v1::Period& one = zone.periods(0);
  std::vector<std::string> parts(one.days().begin(), one.days().end());
  if (!one.daily_start().empty()) parts.push_back(Cat(one.daily_start(), "-", one.daily_end()));
  if (!parts.empty()) parts.push_back(one.time_zone().empty() ? "UTC" : one.time_zone());
  if (one.has_start_time()) parts.push_back("from " + FormatTime(wire::TimeOf(one.start_time())));
  if (one.has_end_time()) parts.push_back("until " + FormatTime(wire::TimeOf(one.end_time())));
  return parts.empty() ? "always" : absl::StrJoin(parts, " ");
}

void PrintZones(const v1::ListZonesResponse& all, bool json) {
  Table table({"ZONE", "NAME", "EXTENT", "IN FORCE", "RECEIVERS"});
  for (const v1::GeoZone& zone : all.zones()) {
    table.Add({zone.name().substr(zone.name().find('/') + 1), zone.title(), ExtentOf(zone),
               TimesOf(zone), absl::StrJoin(zone.receivers(), " ")});
  }
  json ? PrintJson(all) : table.Print();
}

absl::Status SetZones(const ZoneFlags& flags, std::vector<v1::GeoZone> zones) {
  v1::SetZonesRequest request;
  for (v1::GeoZone& zone : zones) {
    zone.mutable_receivers()->Add(flags.receivers.begin(), flags.receivers.end());
    if (flags.period.ByteSizeLong() > 0 && zone.periods().empty()) zone.add_periods();
    for (v1::Period& period : *zone.mutable_periods()) {
      if (!flags.period.days().empty()) period.clear_days();
      period.MergeFrom(flags.period);
    }
    for (v1::Volume& volume : *zone.mutable_volumes()) {
      if (flags.max_height_m) volume.set_max_height_m(*flags.max_height_m);
    }
    DIME_RETURN_IF_ERROR(At(zone.name(), site::CheckZone(zone)));
    *request.add_zones() = std::move(zone);
  }
  if (!flags.is_dry_run) {
    DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
    DIME_ASSIGN_OR_RETURN(const auto changed, client.Call(request));
    for (const std::string& name : changed.replaced_names()) Warn(Cat(name, " has been replaced"));
  }
  v1::ListZonesResponse shown;
  shown.mutable_zones()->Swap(request.mutable_zones());
  PrintZones(shown, flags.json);
  return absl::OkStatus();
}

absl::Status ImportZones(const ZoneFlags& flags) {
  const std::string& path = flags.argument;
  DIME_ASSIGN_OR_RETURN(auto source, At(path, OpenFile(path)));
  DIME_ASSIGN_OR_RETURN(const std::string text,
                        At(path, ReadAll(std::move(source), site::kMaxZoneFileSize)));
  DIME_ASSIGN_OR_RETURN(
      site::ZoneFile file,
      At(path, site::ParseZoneFile(text, std::filesystem::path(path).stem(), SystemClock().Now())));
  for (const std::string& warning : file.warnings) Warn(Cat(path, ": ", warning));
  if (file.zones.empty()) return Invalid(path, ": it has no polygon or circle");
  return SetZones(flags, std::move(file.zones));
}

absl::Status AddCircle(const ZoneFlags& flags) {
  v1::GeoZone zone;
  zone.set_name(site::ZoneNameFor(flags.argument));
  zone.set_title(flags.argument);
  *zone.add_volumes() = flags.circle;
  return SetZones(flags, {zone});
}

absl::Status ListZones(const ZoneFlags& flags) {
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  DIME_ASSIGN_OR_RETURN(const auto all, client.ListAll(v1::ListZonesRequest()));
  PrintZones(all, flags.json);
  return absl::OkStatus();
}

absl::Status DeleteZone(const ZoneFlags& flags) {
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  v1::DeleteZoneRequest request;
  request.set_name(site::ZoneNameOf(flags.argument));
  DIME_RETURN_IF_ERROR(client.Call(request).status());
  std::cout << (flags.json ? "{}" : Cat("Deleted ", request.name(), ".")) << "\n";
  return absl::OkStatus();
}

void AddZoneLimits(const Command& command, ZoneFlags& flags) {
  command.Parsed(
      "--max-height", "METRES",
      [&flags](std::string_view text) {
        DIME_ASSIGN_OR_RETURN(const auto metres, ParseNumbers(text, "METRES"));
        flags.max_height_m = metres[0];
        return absl::OkStatus();
      },
      "Higher than this is outside");
  command.Parsed(
      "--hours", "FROM-TO",
      [&flags](std::string_view text) { return site::SetHours(text, flags.period); },
      "In force only at these times of day, like 22:00-06:00");
  command.Parsed(
      "--days", "DAYS",
      [&flags](std::string_view text) {
        site::AddDays(text, flags.period);
        return absl::OkStatus();
      },
      "In force only on these days, like sat,sun");
  command.Text("--time-zone", "NAME", *flags.period.mutable_time_zone(),
               "Of the hours and the days, like Europe/Zurich; UTC by default");
  command.Texts("--receiver", "NAME", flags.receivers,
                "What this receiver hears without a position is inside; may be repeated");
  command.Flag("--dry-run", flags.is_dry_run, "Only show what would be set");
  flags.AddForVerifier(command);
}

}  // namespace

void AddZones(const Command& dime) {
  const Command group = dime.Subcommand("zone", "Set the zones that raise alerts");
  {
    const Command command = group.Subcommand("import", "Add or replace the zones of a file");
    ZoneFlags& flags = Bind(command, ImportZones);
    command.Text("file", "FILE", flags.argument, "GeoJSON, KML, ED-318 or ED-269").Required();
    AddZoneLimits(command, flags);
    command.Examples("  dime zone import yard.kml --max-height 150");
  }
  {
    const Command command = group.Subcommand("add", "Add or replace a circle");
    ZoneFlags& flags = Bind(command, AddCircle);
    command.Text("name", "NAME", flags.argument, "Its name for people").Required();
    command
        .Parsed(
            "--circle", "LAT,LON,METRES",
            [&flags](std::string_view text) {
              DIME_ASSIGN_OR_RETURN(const auto numbers,
                                    ParseNumbers(text, "LATITUDE,LONGITUDE,METRES"));
              flags.circle.mutable_centre()->set_latitude(numbers[0]);
              flags.circle.mutable_centre()->set_longitude(numbers[1]);
              flags.circle.set_radius_m(numbers[2]);
              return absl::OkStatus();
            },
            "Its centre and its radius")
        .Required();
    AddZoneLimits(command, flags);
    command.Examples(
        "  dime zone add Yard --circle 47.1,8.2,300 --hours 22:00-06:00 --time-zone Europe/Zurich");
  }
  {
    const Command command = group.Subcommand("list", "List the zones");
    Bind(command, ListZones).AddForVerifier(command);
    command.Examples("  dime zone list");
  }
  const Command command = group.Subcommand("delete", "Delete a zone");
  ZoneFlags& flags = Bind(command, DeleteZone);
  command.Text("zone", "ZONE", flags.argument, "From `dime zone list`").Required();
  flags.AddForVerifier(command);
  command.Examples("  dime zone delete yard");
}

}  // namespace dime::cli

#include <absl/strings/str_join.h>

#include <iostream>

#include "base/input.h"
#include "cli/client.h"
#include "cli/output.h"
#include "dime/v1/verifier.pb.h"
#include "site/known_aircraft.h"

namespace dime::cli {
namespace {

struct KnownFlags : ServerCommandFlags {
  v1::KnownAircraft entry;
  std::vector<std::string> zones;
  std::string file;
};

void PrintKnown(const v1::ListKnownAircraftResponse& all, bool json) {
  Table table({"NAME", "KNOWN BY", "MAY FLY IN"});
  for (const v1::KnownAircraft& entry : all.known_aircraft()) {
    std::vector<std::string> zones;
    for (const std::string& zone : entry.zones()) zones.push_back(zone.substr(zone.find('/') + 1));
    table.Add({entry.title(),
               Cat(entry.det(), entry.hda().empty() ? "" : "HDA ", entry.hda(),
                   entry.serial_number(), entry.serial_number().empty() ? "" : " (unproven)"),
               absl::StrJoin(zones, " ")});
  }
  json ? PrintJson(all) : table.Print();
}

absl::Status SetKnown(const KnownFlags& flags, const std::vector<v1::KnownAircraft>& entries) {
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  v1::SetKnownAircraftRequest request;
  request.mutable_known_aircraft()->Add(entries.begin(), entries.end());
  DIME_ASSIGN_OR_RETURN(const auto changed, client.Call(request));
  for (const std::string& name : changed.replaced_names()) Warn(Cat(name, " has been replaced"));
  v1::ListKnownAircraftResponse shown;
  shown.mutable_known_aircraft()->Swap(request.mutable_known_aircraft());
  PrintKnown(shown, flags.json);
  return absl::OkStatus();
}

absl::Status AddKnown(const KnownFlags& flags) {
  v1::KnownAircraft entry = flags.entry;
  for (const std::string& zone : flags.zones) entry.add_zones(site::ZoneNameOf(zone));
  DIME_RETURN_IF_ERROR(site::Normalise(entry));
  return SetKnown(flags, {entry});
}

absl::Status ImportKnown(const KnownFlags& flags) {
  DIME_ASSIGN_OR_RETURN(const std::string text, ReadSmallFile(flags.file));
  DIME_ASSIGN_OR_RETURN(const auto entries, At(flags.file, site::ParseKnownAircraft(text)));
  return entries.empty() ? Invalid(flags.file, ": it has no [[aircraft]]")
                         : SetKnown(flags, entries);
}

absl::Status ListKnown(const KnownFlags& flags) {
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  DIME_ASSIGN_OR_RETURN(const auto all, client.ListAll(v1::ListKnownAircraftRequest()));
  PrintKnown(all, flags.json);
  return absl::OkStatus();
}

absl::Status DeleteKnown(const KnownFlags& flags) {
  v1::KnownAircraft entry = flags.entry;
  // Only what it is known by makes its name, but an entry needs a title.
  entry.set_title("any");
  DIME_RETURN_IF_ERROR(site::Normalise(entry));
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  v1::DeleteKnownAircraftRequest request;
  request.set_name(entry.name());
  DIME_RETURN_IF_ERROR(client.Call(request).status());
  std::cout << (flags.json ? "{}" : Cat("Deleted ", request.name(), ".")) << "\n";
  return absl::OkStatus();
}

void AddKnownBy(const Command& command, KnownFlags& flags) {
  command.Text("--det", "DET", *flags.entry.mutable_det(), "The aircraft with this DET");
  command.Text("--hda", "RAA-HDA", *flags.entry.mutable_hda(), "Every aircraft of this HDA");
  command.Text("--serial-number", "TEXT", *flags.entry.mutable_serial_number(),
               "Whatever gives this serial number, which proves nothing");
  flags.AddForVerifier(command);
}

}  // namespace

void AddKnownAircraft(const Command& dime) {
  const Command group = dime.Subcommand("known", "Name aircraft, and say where they may fly");
  {
    const Command command = group.Subcommand("add", "Add or replace a known aircraft");
    KnownFlags& flags = Bind(command, AddKnown);
    command.Text("name", "NAME", *flags.entry.mutable_title(), "Its name for people").Required();
    command.Texts("--zone", "ZONE", flags.zones,
                  "It may fly in this zone, or with * in all; may be repeated");
    AddKnownBy(command, flags);
    command.Examples("  dime known add 'Police' --hda 16000-1 --zone yard");
  }
  {
    const Command command =
        group.Subcommand("import", "Add or replace the known aircraft of a file");
    KnownFlags& flags = Bind(command, ImportKnown);
    command.Text("file", "FILE", flags.file, "In TOML").Required();
    flags.AddForVerifier(command);
    command.Examples("  dime known import known.toml");
  }
  {
    const Command command = group.Subcommand("list", "List the known aircraft");
    Bind(command, ListKnown).AddForVerifier(command);
    command.Examples("  dime known list");
  }
  const Command command = group.Subcommand("delete", "Forget a known aircraft");
  AddKnownBy(command, Bind(command, DeleteKnown));
  command.Examples("  dime known delete --hda 16000-1");
}

}  // namespace dime::cli

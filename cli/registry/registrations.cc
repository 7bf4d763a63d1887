// `dime registration get`, `list` and `export`.
#include <absl/strings/str_join.h>
#include <unistd.h>

#include "base/terminal.h"
#include "cli/registry/delivery.h"
#include "cli/registry/filter.h"
#include "wire/csv_text.h"

namespace dime::cli {
namespace {

struct ListingFlags : DeliveryFlags {
  drip::Det det;
  FilterFlags filter;
  size_t limit = SIZE_MAX;
  bool soonest_first = false;
  std::string out_file = "-";
};

absl::Status GetRegistration(const ListingFlags& flags) {
  DIME_RETURN_IF_ERROR(
      flags.Prepare([&](const drip::Identity& held) { return held.det == flags.det; }));
  return flags.AskAndDeliver(RequestAbout<v1::GetRegistrationRequest>(flags.det));
}

absl::Status ListRegistrations(const ListingFlags& flags) {
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  v1::ListRegistrationsRequest request = flags.filter.ToRequest();
  request.set_soonest_end_first(flags.soonest_first);
  DIME_ASSIGN_OR_RETURN(const auto all, client.ListAll(request, flags.limit));
  Table table({"DET", "STATE", "HDA", "EXPIRES", "TYPE"});
  for (const v1::Registration& registration : all.registrations()) {
    table.Add({registration.det(), StandingOf(registration), LastPart(registration.authority()),
               Show(registration.expire_time()),
               std::string(registration.is_session()
                               ? "session ID"
                               : drip::EntityTypeName(registration.entity_type()))});
  }
  flags.json ? PrintJson(all) : table.Print();
  if (!flags.json && !all.next_page_token().empty()) Warn("there are more than --limit");
  return absl::OkStatus();
}

// A file gets the reason as it is, but another user's text must not steer a terminal.
std::string CsvRowOf(const v1::Registration& registration, bool is_for_terminal) {
  const v1::Broadcast& broadcast = registration.broadcast();
  const std::vector<std::string> cells = {
      registration.det(),
      StateOf(registration),
      LastPart(registration.authority()),
      Cat(registration.entity_type()),
      registration.is_session() ? "true" : "false",
      FormatTime(wire::TimeOf(registration.start_time())),
      FormatTime(wire::TimeOf(registration.expire_time())),
      drip::ToHex(drip::AsBytes(registration.public_key())),
      Cat(broadcast.aircraft_type()),
      broadcast.self_id().text(),
      broadcast.operator_id().text(),
      is_for_terminal ? Harmless(registration.reason()) : registration.reason()};
  return absl::StrJoin(
             cells, ",",
             [](std::string* out, const std::string& cell) { *out += wire::CsvText(cell); }) +
         "\r\n";
}

// Page by page, so that a whole registry need not fit in memory.
absl::Status ExportRegistrations(const ListingFlags& flags) {
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  v1::ListRegistrationsRequest request = flags.filter.ToRequest();
  request.set_page_size(1000);
  const bool is_for_terminal = flags.out_file == "-" && isatty(STDOUT_FILENO) != 0;
  std::unique_ptr<WholeFile> out;
  do {
    DIME_ASSIGN_OR_RETURN(const auto page, client.Call(request));
    if (!out) {
      DIME_ASSIGN_OR_RETURN(out, OpenOutput(flags.out_file));
      if (!flags.json)
        out->stream() << "det,state,hda,entity_type,is_session,start_time,expire_time,public_key,"
                         "aircraft_type,self_id,operator_id,reason\r\n";
    }
    for (const v1::Registration& registration : page.registrations()) {
      out->stream() << (flags.json ? wire::ToJson(registration, wire::JsonLayout::kOneLine) + "\n"
                                   : CsvRowOf(registration, is_for_terminal));
    }
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return out->Commit();
}

}  // namespace

void AddRegistrations(const Command& dime) {
  const Command group =
      dime.Subcommand("registration", "Find, export, import, renew and follow registrations");
  {
    const RegistryCommand command(
        group, "get", "Show one registration", GetRegistration,
        "  dime registration get 2001:3f:a000:105:d952:5618:fbc9:c3cf --out aircraft/");
    AddDet(command, command.flags.det);
    command.flags.AddOut(command);
  }
  {
    const RegistryCommand command(group, "list", "List registrations", ListRegistrations,
                                  "  dime registration list --hda 16000-1 --state active");
    command.flags.filter.AddTo(command);
    command.Flag("--soonest-first", command.flags.soonest_first, "Sort by their ends, not by DET");
    command.Count("--limit", command.flags.limit, 1, 1'000'000, "Stop after so many");
  }
  {
    const RegistryCommand command(
        group, "export", "Write their public part as CSV, or with --json as JSON Lines",
        ExportRegistrations, "  dime registration export --state active --out fleet.csv");
    command.flags.filter.AddTo(command);
    command.Text("--out,-o", "FILE", command.flags.out_file, "Where to write");
  }
  AddFleetImport(group);
  AddBulkRenewal(group);
  AddChanges(group);
}

}  // namespace dime::cli

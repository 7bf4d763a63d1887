#include <iostream>

#include "cli/sender_view.h"
#include "cli/streams.h"
#include "wire/recording_response.h"

namespace dime::cli {
namespace {

struct HistoryFlags : ServerCommandFlags {
  v1::ListObservationsRequest list;
  std::optional<Time> since;
  std::optional<Time> until;
  size_t limit = 100;
  bool includes_open = false;
  std::vector<std::string> ids;
  std::string out = "-";
  bool releases = false;
};

std::string IdOf(const std::string& name) { return name.substr(name.find('/') + 1); }

absl::Status ListHistory(const HistoryFlags& flags) {
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  v1::ListObservationsRequest request = flags.list;
  request.set_include_open(flags.includes_open || !request.id().empty());
  if (flags.since) *request.mutable_start_time() = wire::ToProto(*flags.since);
  if (flags.until) *request.mutable_end_time() = wire::ToProto(*flags.until);
  DIME_ASSIGN_OR_RETURN(const auto all, client.ListAll(request, flags.limit));
  Table table(
      {"OBSERVATION", "LAST HEARD", "ADDRESS", "STATE", "DET", "FRAMES", "NOTE", "CLAIMED ID"});
  for (const v1::Observation& observation : all.observations()) {
    const v1::Sender& sender = observation.sender();
    table.Add({IdOf(observation.name()), Show(sender.last_seen_time()), sender.address(),
               StateCell(sender.state()), sender.det(), Cat(sender.frames()),
               Cat(observation.from_recording() ? "recording " : "",
                   observation.incomplete() ? "incomplete " : "", observation.open() ? "open " : "",
                   observation.kept() ? "kept " : "", sender.known_as(),
                   sender.claims_to_be().empty() ? "" : "claims to be ", sender.claims_to_be()),
               sender.claims().basic_ids().empty() || !sender.det().empty()
                   ? ""
                   : sender.claims().basic_ids(0).text()});
  }
  flags.json ? PrintJson(all) : table.Print();
  if (!all.next_page_token().empty()) Warn("there are more; raise --limit, or narrow the search");
  return absl::OkStatus();
}

absl::Status WritePart(const v1::ExportObservationResponse& part, std::ostream& out) {
  DIME_ASSIGN_OR_RETURN(const std::string lines, wire::ToJsonLines(part));
  out << lines;
  return absl::OkStatus();
}

absl::Status ExportHistory(const HistoryFlags& flags) {
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  // All are looked up first, so that a wrong ID does not empty the file.
  for (const std::string& id : flags.ids) {
    v1::GetObservationRequest request;
    request.set_name(Cat("observations/", IdOf(id)));
    DIME_ASSIGN_OR_RETURN(const auto observation, client.Call(request));
    if (observation.incomplete())
      Warn(Cat(id, " lacks some frames, so it may be judged differently"));
  }
  DIME_ASSIGN_OR_RETURN(const auto out, OpenOutput(flags.out));
  for (const std::string& id : flags.ids) {
    v1::ExportObservationRequest request;
    request.set_name(Cat("observations/", IdOf(id)));
    DIME_RETURN_IF_ERROR(ExportObservation(
        client, request, [&](const auto& part) { return WritePart(part, out->stream()); }));
  }
  return out->Commit();
}

// Makes the request for each ID in turn, and says what has been done.
template <typename Request>
absl::Status ForEachObservation(const HistoryFlags& flags, Request request, const char* deed) {
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  for (const std::string& id : flags.ids) {
    request.set_name(Cat("observations/", IdOf(id)));
    DIME_RETURN_IF_ERROR(client.Call(request).status());
    if (!flags.json) std::cout << deed << " " << request.name() << ".\n";
  }
  if (flags.json) std::cout << "{}\n";
  return absl::OkStatus();
}

absl::Status KeepHistory(const HistoryFlags& flags) {
  v1::KeepObservationRequest request;
  request.set_release(flags.releases);
  return ForEachObservation(flags, request, flags.releases ? "Released" : "Kept");
}

absl::Status EraseHistory(const HistoryFlags& flags) {
  return ForEachObservation(flags, v1::DeleteObservationRequest(), "Erased");
}

}  // namespace

void AddHistory(const Command& dime) {
  const Command group =
      dime.Subcommand("history", "Search, export, keep or erase a verifier's observations");
  {
    const Command command = group.Subcommand("list", "List observations, the latest first");
    HistoryFlags& flags = Bind(command, ListHistory);
    AddFilterFlags(command, *flags.list.mutable_filter());
    command.Text("--address", "ADDRESS", *flags.list.mutable_address(), "Only of this sender");
    command.Text("--id", "TEXT", *flags.list.mutable_id(),
                 "Only with this whole ID, signer or known name; implies --include-open");
    command.Flag("--include-open", flags.includes_open,
                 "Also list the flights that are still in the air");
    command.Instant("--since", flags.since, "Only those heard at or after this time");
    command.Instant("--until", flags.until, "Only those heard at or before this time");
    command.Count("--limit", flags.limit, 1, 1'000'000, "At most this many");
    flags.AddForVerifier(command);
    command.Examples("  dime history list --state unverified --since 2026-06-01T00:00:00Z");
  }
  for (const bool keeps : {true, false}) {
    const Command command =
        keeps ? group.Subcommand("keep", "Keep observations past the retention")
              : group.Subcommand("erase", "Erase observations with their frames, for good");
    HistoryFlags& flags = Bind(command, keeps ? KeepHistory : EraseHistory);
    command.Texts("observations", "ID", flags.ids, "From `dime history list`").Required();
    if (keeps) command.Flag("--release", flags.releases, "Let the retention apply again");
    flags.AddForVerifier(command);
    command.Examples(
        Cat("  dime history ", keeps ? "keep" : "erase", " 9c1f0e5a7b2d4c6e8f0a1b3c5d7e9f01"));
  }
  const Command command =
      group.Subcommand("export", "Write observations as JSON Lines that `dime verify` reads");
  HistoryFlags& flags = Bind(command, ExportHistory);
  command.Texts("observations", "ID", flags.ids, "From `dime history list`").Required();
  command.Text("--out,-o", "FILE", flags.out, "Where to write; - is standard output");
  flags.AddForVerifier(command);
  command.Examples(
      "  dime history export 9c1f0e5a7b2d4c6e8f0a1b3c5d7e9f01 --out flight.jsonl\n  dime verify "
      "flight.jsonl --anchors apex.pem");
}

}  // namespace dime::cli

// What an observer asks of a live verifier.
#include <absl/strings/str_format.h>

#include <iostream>
#include <map>
#include <set>

#include "base/system_clock.h"
#include "cli/sender_view.h"
#include "cli/streams.h"
#include "wire/verdicts.h"

namespace dime::cli {
namespace {

struct ObserverFlags : ServerCommandFlags {
  std::optional<drip::Address> address;
  std::optional<drip::Det> det;
  v1::SenderFilter filter;
  SenderFormatFlags format;
  bool include_closed = false;
  drip::Position position;
  double radius_m = 100;
  std::optional<Time> time;

  std::string SenderName() const { return Cat("senders/", address->ToString()); }
};

absl::Status ShowSenders(const ObserverFlags& flags) {
  if (flags.json && flags.format.export_format) return Invalid("give --json or --export, not both");
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  v1::ListSendersResponse all;
  if (flags.address) {
    v1::GetSenderRequest request;
    request.set_name(flags.SenderName());
    request.set_view(flags.format.view());
    DIME_ASSIGN_OR_RETURN(*all.add_senders(), client.Call(request));
  } else {
    v1::ListSendersRequest request;
    *request.mutable_filter() = flags.filter;
    request.set_view(flags.format.view());
    request.set_include_closed(flags.include_closed);
    DIME_ASSIGN_OR_RETURN(all, client.ListAll(request));
  }
  if (flags.json) {
    flags.address ? PrintJson(all.senders(0)) : PrintJson(all);
    return absl::OkStatus();
  }
  flags.format.Print(all.senders());
  if (all.senders().empty() && !flags.format.export_format) std::cout << "No senders.\n";
  return absl::OkStatus();
}

void PrintChanges(const v1::WatchSendersResponse& update,
                  std::map<std::string, v1::TrustState>& shown) {
  const std::string now = FormatTime(WholeSeconds(SystemClock().Now()));
  Table lines;
  for (const v1::Sender& sender : update.senders()) {
    if (std::exchange(shown[sender.address()], sender.state()) == sender.state()) continue;
    Cell state = StateCell(sender.state());
    state.text = absl::StrFormat("%-12s", state.text);
    lines.Add({now, sender.address(), state, Cat(FirstReasonOf(sender), "  ", sender.det())});
  }
  for (const std::string& address : update.removed_addresses()) {
    shown.erase(address);
    lines.Add({now, address, "gone"});
  }
  lines.Print();
}

absl::Status Watch(const ObserverFlags& flags) {
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  v1::WatchSendersRequest request;
  *request.mutable_filter() = flags.filter;
  std::map<std::string, v1::TrustState> shown;
  bool has_answered = false;
  // A new watch starts with every sender, so those of the last one that it lacks have gone.
  std::set<std::string> present;
  std::set<std::string> doubtful;
  const auto restart = [&](const absl::Status& failure) {
    doubtful.merge(std::exchange(present, {}));
    // A verifier that has never answered is more likely a wrong address than an outage.
    return has_answered ? absl::OkStatus() : failure;
  };
  return KeepWatching(client, request, restart, [&](v1::WatchSendersResponse update) {
    has_answered = true;
    for (const v1::Sender& sender : update.senders()) {
      present.insert(sender.address());
      doubtful.erase(sender.address());
    }
    for (const std::string& address : update.removed_addresses()) {
      present.erase(address);
      doubtful.erase(address);
    }
    if (update.caught_up()) {
      for (const std::string& address : std::exchange(doubtful, {}))
        update.add_removed_addresses(address);
    }
    if (flags.json) {
      std::cout << wire::ToJson(update, wire::JsonLayout::kOneLine) << "\n";
    } else {
      PrintChanges(update, shown);
    }
    return std::cout.flush() ? absl::OkStatus()
                             : absl::FailedPreconditionError("cannot write the output");
  });
}

absl::Status ShowAircraft(const ObserverFlags& flags) {
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  v1::ListAircraftRequest request;
  *request.mutable_filter() = flags.filter;
  DIME_ASSIGN_OR_RETURN(const auto all, client.ListAll(request));
  const auto addresses = [](const auto& radios) {
    std::string text;
    for (const v1::Aircraft::Radio& radio : radios)
      text += Cat(text.empty() ? "" : ", ", radio.address());
    return text;
  };
  Table table(
      {"DET", "STATE", "POSITION", "SIGNED AT", "OPERATOR", "ADDRESSES", "IMPOSTORS", "PEER"});
  for (const v1::Aircraft& aircraft : all.aircraft()) {
    table.Add({aircraft.det() + (aircraft.only_apps() ? " (apps only)" : ""),
               StateCell(aircraft.state()), PositionOf(aircraft.authenticated_location()),
               Show(aircraft.authenticated_location().time()),
               aircraft.signed_fields().operator_id(), addresses(aircraft.senders()),
               addresses(aircraft.impostors()) + (aircraft.more_impostors() ? ", and more" : ""),
               aircraft.peer()});
  }
  flags.json ? PrintJson(all) : table.Print();
  return absl::OkStatus();
}

absl::Status ShowReceivers(const ObserverFlags& flags) {
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  DIME_ASSIGN_OR_RETURN(const auto all, client.ListAll(v1::ListReceiversRequest()));
  Table table({"RECEIVER", "HEALTH", "LAST BATCH", "ACCEPTED", "REFUSED", "POSITION"});
  for (const v1::Receiver& receiver : all.receivers()) {
    const v1::Position& place = receiver.position();
    table.Add({receiver.receiver(),
               Words(v1::ReceiverHealth_Name(receiver.health()), "RECEIVER_HEALTH_"),
               Show(receiver.last_batch_time()), Cat(receiver.accepted_count()),
               Cat(receiver.refused_count()),
               receiver.has_position()
                   ? absl::StrFormat("%.5f, %.5f", place.latitude(), place.longitude())
                   : ""});
  }
  flags.json ? PrintJson(all) : table.Print();
  return absl::OkStatus();
}

absl::Status ReportAircraftSighting(const Client& client, const ObserverFlags& flags,
                                    const v1::Sighting& sighting) {
  v1::ReportAircraftSightingRequest request;
  request.set_name(Cat("aircraft/", flags.det->ToHex()));
  *request.mutable_sighting() = sighting;
  DIME_ASSIGN_OR_RETURN(const auto aircraft, client.Call(request));
  Table table({"DET", "STATE", "SIGHTING"});
  const v1::SightingOutcome outcome = aircraft.sightings().empty()
                                          ? v1::SIGHTING_OUTCOME_UNDECIDED
                                          : aircraft.sightings().rbegin()->outcome();
  table.Add({aircraft.det() + (aircraft.only_apps() ? " (apps only)" : ""),
             StateCell(aircraft.state()),
             Words(v1::SightingOutcome_Name(outcome), "SIGHTING_OUTCOME_")});
  flags.json ? PrintJson(aircraft) : table.Print();
  return absl::OkStatus();
}

absl::Status ReportSighting(const ObserverFlags& flags) {
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  v1::Sighting sighting;
  wire::Fill(flags.position, *sighting.mutable_position());
  sighting.set_radius_m(flags.radius_m);
  if (flags.time) *sighting.mutable_time() = wire::ToProto(*flags.time);
  if (flags.det) return ReportAircraftSighting(client, flags, sighting);
  v1::ReportSightingRequest request;
  request.set_name(flags.SenderName());
  *request.mutable_sighting() = sighting;
  DIME_ASSIGN_OR_RETURN(const auto sender, client.Call(request));
  flags.json ? PrintJson(sender) : PrintExplanation(sender);
  return absl::OkStatus();
}

Option AddAddress(const Command& command, ObserverFlags& flags, const std::string& help) {
  return command.Parsed("address", "ADDRESS", Into(flags.address, drip::Address::Parse), help);
}

}  // namespace

void AddObserverCommands(const Command& dime) {
  {
    const Command command =
        dime.Subcommand("senders", "Show the senders that a verifier hears now");
    ObserverFlags& flags = Bind(command, ShowSenders);
    AddAddress(command, flags, "Explain this one alone");
    AddFilterFlags(command, flags.filter);
    command.Flag("--closed", flags.include_closed, "Also those that have fallen silent");
    flags.format.AddTo(command);
    flags.AddForVerifier(command);
    command.Examples(
        "  dime senders --state unverified --state questionable\n  dime senders "
        "c2:00:01:00:00:01\n  dime senders --export geojson > now.geojson");
  }
  {
    const Command command = dime.Subcommand("watch", "Print each change of state as it happens");
    ObserverFlags& flags = Bind(command, Watch);
    AddFilterFlags(command, flags.filter);
    flags.AddForVerifier(command);
    command.Examples(
        "  dime watch --area 47,8,47.2,8.4\n  dime watch --json    # every update, positions too, "
        "one on each line");
  }
  {
    const Command command =
        dime.Subcommand("aircraft", "Show each proven DET with its addresses and impostors");
    ObserverFlags& flags = Bind(command, ShowAircraft);
    AddFilterFlags(command, flags.filter);
    flags.AddForVerifier(command);
    command.Examples("  dime aircraft --state verified");
  }
  {
    const Command command = dime.Subcommand("receivers", "Show the receivers that feed a verifier");
    Bind(command, ShowReceivers).AddForVerifier(command);
    command.Examples("  dime receivers");
  }
  const Command command =
      dime.Subcommand("sighting", "Report where a sender or an aircraft really is");
  ObserverFlags& flags = Bind(command, ReportSighting);
  const auto take_subject = [&flags](std::string_view text) {
    if (const auto det = drip::Det::Parse(text); det.ok()) flags.det = *det;
    if (const auto address = drip::Address::Parse(text); address.ok()) flags.address = *address;
    if (flags.det || flags.address) return absl::OkStatus();
    return Invalid("'", drip::Escaped(text),
                   "' is neither a sender's address nor an aircraft's DET");
  };
  command
      .Parsed("address", "ADDRESS", take_subject, "The sender that you saw, or the aircraft's DET")
      .Required();
  command.Parsed("--position", "LAT,LON", Into(flags.position, ParsePosition), "Where you saw it")
      .Required();
  command.Number("--radius", flags.radius_m, 1, drip::kMaxSightingRadiusMetres,
                 "How far off that may be, in metres");
  command.Instant("--at", flags.time, "When; now by default");
  flags.AddForVerifier(command);
  command.Examples(
      "  dime sighting c2:00:01:00:00:01 --position 47.1012,8.2034 --radius 150\n"
      "  dime sighting 2001:3f:a000:105:1234:5678:9abc:def0 --position 47.1012,8.2034");
}

}  // namespace dime::cli

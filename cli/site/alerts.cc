#include <iostream>
#include <thread>

#include "base/signals.h"
#include "cli/output.h"
#include "cli/site/alert_follower.h"
#include "wire/wire.h"

namespace dime::cli {
namespace {

struct AlertFlags : ServerCommandFlags {
  size_t limit = 50;
  bool only_unacknowledged = false;
  bool follows = false;
  std::string acknowledged;
  std::string note;
};

std::vector<Cell> CellsOf(const v1::Alert& alert) {
  const v1::Alert::Acknowledgement& seen = alert.acknowledgement();
  return {Cat(alert.number()), Show(alert.time()),
          Words(v1::AlertKind_Name(alert.kind()), "ALERT_KIND_"),
          Cat(alert.summary(),
              alert.folded_count() > 0 ? Cat(" It stands for ", alert.folded_count(), ".") : "",
              alert.has_acknowledgement() ? Cat(" [Acknowledged by ", seen.holder(),
                                                seen.note().empty() ? "" : ": ", seen.note(), "]")
                                          : "")};
}

void PrintAlert(const v1::Alert& alert, bool json) {
  Table line;
  line.Add(CellsOf(alert));
  if (json) std::cout << wire::ToJson(alert, wire::JsonLayout::kOneLine) << "\n";
  if (!json) line.Print();
  std::cout.flush();
}

absl::Status PrintNewAlerts(const Client& client, bool json) {
  const Signals signals;
  std::atomic<bool> has_ended = false;
  absl::Status status;
  bool has_begun = false;
  {
    const std::jthread follower([&](const std::stop_token& stop) {
      const auto print = [&](const v1::Alert& alert) {
        PrintAlert(alert, json);
        return std::cout.good();
      };
      const auto announce = [&](int64_t /*number*/) {
        if (!std::exchange(has_begun, true)) Warn("waiting for alerts");
        return absl::OkStatus();
      };
      status = FollowAlerts(client, {}, print, announce, stop);
      has_ended = true;
    });
    while (!has_ended && !signals.StopComesWithin(100ms)) {
    }
  }
  return status;
}

absl::Status ShowAlerts(const AlertFlags& flags) {
  if (!flags.note.empty() && flags.acknowledged.empty())
    return Invalid("--note needs --acknowledge");
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  if (flags.follows) return PrintNewAlerts(client, flags.json);
  if (!flags.acknowledged.empty()) {
    v1::AcknowledgeAlertRequest request;
    request.set_name(
        Cat(flags.acknowledged.starts_with("alerts/") ? "" : "alerts/", flags.acknowledged));
    request.set_note(flags.note);
    DIME_ASSIGN_OR_RETURN(const v1::Alert alert, client.Call(request));
    PrintAlert(alert, flags.json);
    return absl::OkStatus();
  }
  v1::ListAlertsRequest request;
  request.set_unacknowledged(flags.only_unacknowledged);
  DIME_ASSIGN_OR_RETURN(const auto all, client.ListAll(request, flags.limit));
  Table table({"ALERT", "TIME", "KIND", "WHAT HAPPENED"});
  for (const v1::Alert& alert : all.alerts()) table.Add(CellsOf(alert));
  flags.json ? PrintJson(all) : table.Print();
  if (!all.guarded()) Warn("no alerts are being raised, which takes a zone or a known aircraft");
  if (!all.next_page_token().empty()) Warn("there are more; raise --limit");
  return absl::OkStatus();
}

}  // namespace

void AddAlerts(const Command& dime) {
  const Command command = dime.Subcommand("alerts", "List, follow or acknowledge a site's alerts");
  AlertFlags& flags = Bind(command, ShowAlerts);
  command.Count("--limit", flags.limit, 1, 1'000'000, "List at most this many, the latest first");
  command.Flag("--unacknowledged", flags.only_unacknowledged,
               "List only those that nobody has seen to");
  command.Flag("--follow,-f", flags.follows, "Print each new one as it comes");
  command.Text("--acknowledge", "NUMBER", flags.acknowledged, "Say that you have seen to this one");
  command.Text("--note", "TEXT", flags.note, "What you did about it");
  flags.AddForVerifier(command);
  command.Examples(
      "  dime alerts --follow\n  dime alerts --acknowledge 17 --note 'Patrol found nothing'");
}

}  // namespace dime::cli

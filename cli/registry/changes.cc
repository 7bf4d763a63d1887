// `dime registration changes`.

#include <iostream>

#include "base/signals.h"
#include "cli/registry/flags.h"

namespace dime::cli {
namespace {

struct ChangeFlags : ServerCommandFlags {
  std::string cursor;
  bool follows = false;
};

absl::Status PrintChanges(const v1::ListChangesResponse& page, bool json) {
  for (const v1::Change& change : page.changes()) {
    std::cout << (json
                      ? wire::ToJson(change, wire::JsonLayout::kOneLine)
                      : Cat(change.cursor(), "  ", Show(change.time()), "  ", change.action(), "  ",
                            change.has_registration() ? change.registration().det()
                                                      : change.resource()))
              << "\n";
  }
  return std::cout.flush() ? absl::OkStatus()
                           : absl::DataLossError("standard output cannot be written");
}

absl::Status FollowChanges(const ChangeFlags& flags) {
  const Signals signals;
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  v1::ListChangesRequest request;
  request.set_cursor(flags.cursor);
  bool is_away = false;
  for (Duration pause{}; !signals.StopComesWithin(pause);) {
    const absl::StatusOr<v1::ListChangesResponse> page = client.Call(request);
    pause = page.ok() && page->has_more() ? 0s : 1s;
    if (!page.ok() && (!flags.follows || !IsTransient(page.status()))) return page.status();
    if (!std::exchange(is_away, !page.ok()) && is_away)
      Warn(Cat(page.status().message(), "; trying again"));
    if (!page.ok()) continue;
    DIME_RETURN_IF_ERROR(PrintChanges(*page, flags.json));
    if (!flags.follows && !page->has_more()) break;
    request.set_cursor(page->cursor());
  }
  return absl::OkStatus();
}

}  // namespace

void AddChanges(const Command& group) {
  const RegistryCommand command(
      group, "changes", "Print each change, expiries included, with the cursor to go on from",
      FollowChanges, "  dime registration changes --json --follow --after 1042.9c1d07aa52e3b6f0");
  command.Text("--after", "CURSOR", command.flags.cursor,
               "That of the last change that you have; all by default");
  command.Flag("--follow,-f", command.flags.follows, "Wait for further changes");
}

}  // namespace dime::cli

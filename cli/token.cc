#include <fcntl.h>
#include <sys/file.h>

#include <filesystem>
#include <iostream>

#include "base/descriptor.h"
#include "base/input.h"
#include "base/system_clock.h"
#include "cli/output.h"
#include "credentials/credentials.h"

namespace dime::cli {
namespace {

struct TokenFlags {
  Caller caller;
  std::vector<Role> roles;
  std::optional<Duration> life;
  std::string file;
  bool json = false;
};

absl::Status Append(const std::string& path, const std::string& entry) {
  if (!std::filesystem::exists(path)) return WriteSecretFile(path, entry);
  // Two of these at once could each find a name free that the other is about to add.
  const Descriptor locked(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  flock(locked.get(), LOCK_EX);
  DIME_ASSIGN_OR_RETURN(const std::string old, ReadSmallFile(path));
  const std::string addition = (old.ends_with('\n') || old.empty() ? "\n" : "\n\n") + entry;
  DIME_RETURN_IF_ERROR(At(path, Credentials::Parse(old + addition).status()));
  // A file with a mark, or in UTF-16, is written again as the plain UTF-8 that we read.
  if (std::filesystem::file_size(path) != old.size()) return WriteFile(path, old + addition);
  return AppendWhole(path, addition);
}

absl::Status MakeToken(const TokenFlags& flags) {
  Caller caller = flags.caller;
  for (const Role role : flags.roles) caller.roles |= role;
  if (flags.life && *flags.life < 1s) return Invalid("--valid-for: it must be a second or more");
  if (flags.life) caller.expire_time = WholeSeconds(SystemClock().Now() + *flags.life);
  const std::string token = NewToken();
  const std::string entry = FormatCredential(caller, token);
  DIME_RETURN_IF_ERROR(At("the new credential", Credentials::Parse(entry).status()));
  DIME_RETURN_IF_ERROR(Append(flags.file, entry));
  std::cout << (flags.json ? Cat(R"({"token": ")", token, "\"}") : token) << "\n";
  return absl::OkStatus();
}

}  // namespace

void AddToken(const Command& dime) {
  const Command command =
      dime.Subcommand("token", "Print a new token, and add its hash to a credentials file");
  TokenFlags& flags = Bind(command, MakeToken);
  command.Text("name", "NAME", flags.caller.name, "Whose it is. A receiver speaks under this name")
      .Required();
  command
      .Text("--credentials", "FILE", flags.file, "The servers' credentials file; made if need be")
      .Required();
  command
      .Repeated("--role", "ROLE", Onto(flags.roles, ParseRole),
                "admin, registrar, auditor, public_safety, receiver, observer, app or site_admin; "
                "may be repeated")
      .Required();
  command.Text("--tenant", "NAME", flags.caller.tenant, "Whose traffic it feeds or sees");
  command.Texts("--receiver", "NAME", flags.caller.receivers,
                "Another name that it may speak under; may end in *");
  command.Span("--valid-for", flags.life, "When it expires, like 90d; never by default");
  AddJsonFlag(command, flags.json);
  command.Examples(
      "  dime token north --role receiver --credentials credentials.toml > north.token");
}

}  // namespace dime::cli

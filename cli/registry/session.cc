#include <filesystem>

#include "cli/registry/delivery.h"
#include "cli/registry/own_key.h"

namespace dime::cli {
namespace {

struct SessionFlags : DeliveryFlags {
  drip::Det det;
  std::string key_file;
  TermFlags term;
};

absl::Status MakeSession(const SessionFlags& flags) {
  const TermFlags& term = flags.term;
  if (term.expire.has_value() == term.life.has_value())
    return Invalid("give either --valid-for or --expire-time");
  DIME_ASSIGN_OR_RETURN(const drip::SoftwareKey key, ReadKeyOf(flags.det, flags.key_file));
  for (const char* name : {"/links.hex", "/certificate.pem"}) {
    if (std::error_code error; std::filesystem::exists(flags.out_directory + name, error))
      return Invalid(flags.out_directory,
                     ": it has been used, and each flight needs a folder of its own");
  }
  DIME_RETURN_IF_ERROR(MakeDirectory(flags.out_directory));
  DIME_ASSIGN_OR_RETURN(
      const auto request,
      OwnSessionRequest(flags.det, key, {term.start, term.expire, term.life}, flags.out_directory));
  DIME_RETURN_IF_ERROR(flags.AskAndDeliver(request));
  if (!flags.json)
    Warn(Cat("fly with --key ", flags.out_directory, "/", kSessionKeyFile, " --links ",
             flags.out_directory, "/links.hex"));
  return absl::OkStatus();
}

}  // namespace

void AddSession(const Command& dime) {
  const RegistryCommand command(
      dime, "session", "Make a DET for one flight, with only the aircraft's key", MakeSession,
      "  dime session 2001:3f:a000:105:d952:5618:fbc9:c3cf --key aircraft.key --valid-for 2h --out "
      "flight/");
  SessionFlags& flags = command.flags;
  flags.identity.needs_none = true;
  AddDet(command, flags.det);
  command.Text("--key", "FILE", flags.key_file, "The aircraft's private key; it is not sent")
      .Required();
  flags.term.AddTo(command);
  command
      .Text("--out,-o", "DIRECTORY", flags.out_directory,
            "Write the session's own key, its Links and its certificates here")
      .Required();
}

}  // namespace dime::cli

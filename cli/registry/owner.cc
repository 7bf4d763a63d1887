// `dime own`.

#include "base/secrets.h"
#include "cli/registry/delivery.h"
#include "cli/registry/own_key.h"
#include "registry/signed_texts.h"

namespace dime::cli {
namespace {

struct OwnerFlags : DeliveryFlags {
  drip::Det det;
  std::string key_file;
  std::string code_file;
  bool yes = false;

  template <typename Request>
  absl::StatusOr<Request> Signed(std::string_view subject) const {
    DIME_ASSIGN_OR_RETURN(const drip::SoftwareKey key, ReadKeyOf(det, key_file));
    auto request = RequestAbout<Request>(det);
    DIME_ASSIGN_OR_RETURN(*request.mutable_proof(), OwnProof(det, key, subject));
    return request;
  }
};

absl::Status ShowOwn(const OwnerFlags& flags) {
  DIME_ASSIGN_OR_RETURN(const auto request,
                        flags.Signed<v1::GetOwnRegistrationRequest>(registry::kGetSubject));
  DIME_RETURN_IF_ERROR(
      flags.Prepare([&](const drip::Identity& held) { return held.det == flags.det; }));
  return flags.AskAndDeliver(request);
}

absl::Status ListOwnSessions(const OwnerFlags& flags) {
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  v1::ListOwnSessionsResponse all;
  do {
    DIME_ASSIGN_OR_RETURN(auto request,
                          flags.Signed<v1::ListOwnSessionsRequest>(registry::kSessionsSubject));
    request.set_page_size(1000);
    request.set_page_token(all.next_page_token());
    DIME_ASSIGN_OR_RETURN(const auto page, client.Call(request));
    all.MergeFrom(page);
    all.set_next_page_token(page.next_page_token());
  } while (!all.next_page_token().empty());
  Table table({"DET", "STATE", "BEGINS", "EXPIRES"});
  for (const v1::Registration& session : all.sessions())
    table.Add(
        {session.det(), StateOf(session), Show(session.start_time()), Show(session.expire_time())});
  flags.json ? PrintJson(all) : table.Print();
  return absl::OkStatus();
}

absl::Status GiveUp(const OwnerFlags& flags) {
  DIME_RETURN_IF_ERROR(Confirm(Cat("Give up ", flags.det.ToString()), flags.yes));
  DIME_ASSIGN_OR_RETURN(const auto request,
                        flags.Signed<v1::RevokeOwnRegistrationRequest>(registry::kRevokeSubject));
  return flags.AskAndDeliver(request);
}

absl::Status ReportLost(const OwnerFlags& flags) {
  v1::ReportLostRequest request;
  DIME_ASSIGN_OR_RETURN(*request.mutable_lost_code(), ReadSecret(flags.code_file));
  DIME_RETURN_IF_ERROR(Confirm("Revoke the aircraft's key, and report it lost", flags.yes));
  return flags.AskAndDeliver(request);
}

class KeyCommand : public RegistryCommand<OwnerFlags> {
 public:
  KeyCommand(const Command& group, const char* name, const char* description,
             absl::Status (*run)(const OwnerFlags&), const char* examples)
      : RegistryCommand(group, name, description, run, examples) {
    flags.identity.needs_none = true;
    AddDet(*this, flags.det);
    Text("--key", "FILE", flags.key_file, "The aircraft's private key; it is not sent").Required();
  }
};

}  // namespace

void AddOwner(const Command& dime) {
  const Command group =
      dime.Subcommand("own", "See or end your own aircraft's registration, without a token");
  {
    const KeyCommand command(
        group, "show", "Show it, or get its files again", ShowOwn,
        "  dime own show 2001:3f:a000:105:d952:5618:fbc9:c3cf --key aircraft.key --out aircraft/");
    command.flags.AddOut(command);
  }
  {
    const KeyCommand command(
        group, "sessions", "List its session IDs", ListOwnSessions,
        "  dime own sessions 2001:3f:a000:105:d952:5618:fbc9:c3cf --key aircraft.key");
  }
  {
    const KeyCommand command(
        group, "give-up", "Revoke it for good, with its session IDs", GiveUp,
        "  dime own give-up 2001:3f:a000:105:d952:5618:fbc9:c3cf --key aircraft.key");
    command.Flag("--yes,-y", command.flags.yes, "Do not ask");
  }
  const RegistryCommand command(group, "report-lost",
                                "Revoke it without its key, and have its serial number watched",
                                ReportLost, "  dime own report-lost --code-file lost.code");
  command.flags.identity.needs_none = true;
  command
      .Text("--code-file", "FILE", command.flags.code_file,
            "What `dime register --lost-code-file` wrote")
      .Required();
  command.Flag("--yes,-y", command.flags.yes, "Do not ask");
}

}  // namespace dime::cli

// The three steps by which one installation endorses another.
#include "cli/registry/application_file.h"
#include "cli/registry/authority.h"

namespace dime::cli {
namespace {

struct DelegationFlags : ServerCommandFlags {
  drip::HierarchyId id;
  ApplicationFlags application;
  std::string file;
  TermFlags term;
  bool replace = false;
};

absl::Status Apply(const DelegationFlags& flags) {
  DIME_ASSIGN_OR_RETURN(
      const auto message,
      Ask<v1::EndorsementApplication>(flags, "ApplyForEndorsement",
                                      RequestAbout<v1::ApplyForEndorsementRequest>(flags.id)));
  DIME_ASSIGN_OR_RETURN(const auto application, services::FromProto(message));
  PrintJson(message);
  Announce(application);
  return absl::OkStatus();
}

absl::Status Endorse(const DelegationFlags& flags) {
  DIME_ASSIGN_OR_RETURN(const auto application, flags.application.Read());
  v1::EndorseAuthorityRequest request;
  *request.mutable_application() = services::ToProto(application);
  request.set_replace(flags.replace);
  DIME_ASSIGN_OR_RETURN(*request.mutable_term(), flags.term.ToTerm());
  DIME_ASSIGN_OR_RETURN(const auto grant, Ask<v1::Grant>(flags, "EndorseAuthority", request));
  PrintJson(grant);
  Announce(application);
  return absl::OkStatus();
}

absl::Status Import(const DelegationFlags& flags) {
  v1::ImportEndorsementRequest request;
  DIME_RETURN_IF_ERROR(ReadJsonFile(flags.file, kGrantFile, *request.mutable_grant()));
  DIME_RETURN_IF_ERROR(At(flags.file, services::FromProto(request.grant()).status()));
  return AskAndPrintAuthority(flags, "ImportEndorsement", request);
}

}  // namespace

void AddDelegation(const Command& group) {
  {
    const RegistryCommand command(group, "apply",
                                  "On the child: print the application for its external parent",
                                  Apply, "  dime authority apply 16000-1 > application.json");
    AddLabel(command, command.flags.id);
  }
  {
    const RegistryCommand command(
        group, "endorse",
        "On the parent: endorse a child, publish its NS and DS, and print the grant", Endorse,
        "  dime authority endorse application.json > grant.json");
    command.flags.application.AddTo(command);
    command.Flag("--replace", command.flags.replace,
                 "Change the key, name servers or DS records of a known child");
    command.flags.term.AddTo(command);
  }
  const RegistryCommand command(group, "import", "On the child: take the parent's grant", Import,
                                "  dime authority import grant.json");
  command
      .Text("grant", "FILE", command.flags.file,
            "From `dime authority endorse` or `dime root endorse`")
      .Required();
}

}  // namespace dime::cli

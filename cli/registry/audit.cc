#include "registry/audit.h"

#include <filesystem>

#include "cli/progress.h"
#include "cli/registry/flags.h"
#include "drip/lines.h"
#include "wire/signed_messages.h"

namespace dime::cli {
namespace {

struct AuditFlags : ServerCommandFlags {
  std::string resource;
  std::string actor;
  std::string action;
  std::string reason;
  size_t entry = 0;
  std::optional<Time> since;
  std::optional<Time> until;
  std::string checkpoint_file;
  std::string request_id;
};

absl::Status ListAudit(const AuditFlags& flags) {
  v1::ListAuditEntriesRequest request;
  request.set_actor(flags.actor);
  request.set_action(flags.action);
  request.set_reason(flags.reason);
  request.set_sequence(static_cast<int64_t>(flags.entry));
  if (flags.since) *request.mutable_start_time() = wire::ToProto(*flags.since);
  if (flags.until) *request.mutable_end_time() = wire::ToProto(*flags.until);
  const std::string about(drip::Trimmed(flags.resource));
  request.set_resource(about);
  if (const auto det = drip::Det::Parse(about); det.ok()) {
    request.set_resource(registry::NameOf(*det));
  } else if (about.find(':') < about.find('/')) {
    return Invalid("--about: give a whole DET");
  }
  if (const auto id = drip::ParseLabel(about.starts_with("authorities/") ? LastPart(about) : about);
      id.ok()) {
    request.clear_resource();
    request.set_authority(registry::NameOf(*id));
  }
  DIME_ASSIGN_OR_RETURN(const auto all, AskForAll(flags, request));
  Table table({"ENTRY", "TIME", "ACTOR", "ACTION", "RESOURCE", "DETAIL"});
  for (const v1::AuditEntry& entry : all.audit_entries())
    table.Add({Cat(entry.sequence()), Show(entry.time()), entry.actor(), entry.action(),
               entry.resource(), entry.detail()});
  flags.json ? PrintJson(all) : table.Print();
  return absl::OkStatus();
}

absl::Status AsTampering(const absl::Status& finding) {
  return finding.ok() ? finding : registry::AuditLogTampered(MessageOf(finding));
}

absl::Status ReadWholeLog(const Client& client, int64_t expected,
                          registry::AuditVerifier& verifier) {
  ProgressBar bar;
  v1::ListAuditEntriesRequest request;
  request.set_page_size(1000);
  uint64_t count = 0;
  do {
    DIME_ASSIGN_OR_RETURN(const auto page, client.Call(request));
    for (const v1::AuditEntry& message : page.audit_entries()) {
      DIME_ASSIGN_OR_RETURN(const registry::AuditEntry entry, wire::FromProto(message));
      DIME_RETURN_IF_ERROR(AsTampering(verifier.Add(entry)));
    }
    count += page.audit_entries_size();
    bar.Show(static_cast<double>(count) / static_cast<double>(std::max<int64_t>(expected, 1)),
             count, "entries");
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  DIME_ASSIGN_OR_RETURN(const auto latest, client.Call(v1::GetAuditCheckpointRequest()));
  DIME_ASSIGN_OR_RETURN(const registry::SignedHead head, wire::SignedHeadOf(latest));
  return AsTampering(verifier.Finish(head));
}

// The server's word is enough, since only the right key leads on to that of each checkpoint.
absl::StatusOr<drip::PublicKey> FirstAuditKey(const Client& client, const drip::PublicKey& latest) {
  v1::ListAuditEntriesRequest request;
  request.set_resource(registry::kAuditKeyName);
  request.set_page_size(1);
  DIME_ASSIGN_OR_RETURN(const auto page, client.Call(request));
  if (page.audit_entries().empty()) return latest;
  DIME_ASSIGN_OR_RETURN(const registry::AuditEntry entry, wire::FromProto(page.audit_entries(0)));
  const std::optional<registry::AuditKeyChange> change = registry::KeyChangeIn(entry);
  return change ? change->from : latest;
}

absl::Status RollAuditKey(const AuditFlags& flags) {
  v1::RollAuditKeyRequest request;
  request.set_request_id(flags.request_id);
  DIME_ASSIGN_OR_RETURN(const auto latest, Ask(flags, request));
  Table fields;
  fields.AddField("Key", drip::ToHex(drip::AsBytes(latest.public_key())));
  fields.AddField("Next step",
                  "run `dime audit verify --checkpoint FILE`, and replace any unspent ACME tokens");
  flags.json ? PrintJson(latest) : fields.Print();
  return absl::OkStatus();
}

absl::Status VerifyAudit(const AuditFlags& flags) {
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  DIME_ASSIGN_OR_RETURN(const auto latest, client.Call(v1::GetAuditCheckpointRequest()));
  DIME_ASSIGN_OR_RETURN(const registry::SignedHead head, wire::SignedHeadOf(latest));
  std::vector<registry::SignedHead> known = {head};
  const bool has_earlier =
      !flags.checkpoint_file.empty() && std::filesystem::exists(flags.checkpoint_file);
  if (has_earlier) {
    v1::AuditCheckpoint earlier;
    DIME_RETURN_IF_ERROR(ReadJsonFile(flags.checkpoint_file, "an audit checkpoint", earlier));
    DIME_ASSIGN_OR_RETURN(known.emplace_back(),
                          At(Cat(flags.checkpoint_file, ": it is not an audit checkpoint"),
                             wire::SignedHeadOf(earlier)));
  }
  DIME_ASSIGN_OR_RETURN(const drip::PublicKey first_key, FirstAuditKey(client, head.key));
  registry::AuditVerifier verifier({first_key}, known);
  DIME_RETURN_IF_ERROR(ReadWholeLog(client, latest.last_sequence(), verifier));
  if (!flags.checkpoint_file.empty())
    DIME_RETURN_IF_ERROR(
        WriteFile(flags.checkpoint_file, wire::ToJson(latest, wire::JsonLayout::kIndented)));
  Table fields;
  fields.AddField("Audit log", Cat("whole and signed, up to entry ", latest.last_sequence()));
  fields.AddField("Key",
                  Cat(drip::ToHex(head.key),
                      known.back().key != head.key ? ", rolled since the earlier checkpoint" : ""));
  fields.AddField("Earlier checkpoint",
                  has_earlier ? Cat("entry ", known.back().checkpoint.last, " is still in it")
                              : "none, so a rollback or a change of key would not show");
  flags.json ? PrintJson(latest) : fields.Print();
  return absl::OkStatus();
}

}  // namespace

void AddAudit(const Command& dime) {
  const Command group = dime.Subcommand("audit", "Read and verify a registry's audit log");
  {
    const RegistryCommand command(group, "list", "List its entries", ListAudit,
                                  "  dime audit list --about 2001:3f:a000:105:d952:5618:fbc9:c3cf");
    command.Text("--about,--resource", "NAME", command.flags.resource,
                 "Only this DET, token ID or resource name, or this RAA-HDA with all below it");
    command.Text("--actor", "NAME", command.flags.actor,
                 "Only this actor's, like accessTokens/front-desk");
    command.Text("--action", "WORD", command.flags.action, "Only this action, like revoke");
    command.Text("--reason", "TEXT", command.flags.reason,
                 "Only those whose reason holds this text");
    command.Count("--entry", command.flags.entry, 1, INT64_MAX, "Only the entry with this number");
    command.Instant("--since", command.flags.since, "Only those at or after this time");
    command.Instant("--until", command.flags.until, "Only those at or before this time");
  }
  {
    const RegistryCommand command(group, "roll-key", "Replace the key that signs it", RollAuditKey,
                                  "  dime audit roll-key");
    AddRequestId(command, command.flags.request_id);
  }
  const RegistryCommand command(group, "verify",
                                "Check every hash and signature, and name the first wrong entry",
                                VerifyAudit, "  dime audit verify --checkpoint audit.json");
  command.Text("--checkpoint", "FILE", command.flags.checkpoint_file,
               "Hold the log to the checkpoint here, if any, and then save the latest");
}

}  // namespace dime::cli

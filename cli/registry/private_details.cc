#include "cli/registry/private_details.h"

#include "cli/registry/flags.h"

namespace dime::cli {
namespace {

struct PrivateFlags : ServerCommandFlags {
  drip::Det det;
  v1::UpdatePrivateDetailsRequest update;
  std::string reason;
  std::optional<Time> time;
  bool is_correction = false;
  bool yes = false;
};

absl::Status GetPrivate(const PrivateFlags& flags) {
  auto request = RequestAbout<v1::GetPrivateDetailsRequest>(flags.det);
  request.set_reason(flags.reason);
  if (flags.time) *request.mutable_time() = wire::ToProto(*flags.time);
  DIME_ASSIGN_OR_RETURN(const auto details, Ask(flags, request));
  flags.json ? PrintJson(details) : PrintPrivateDetails(flags.det, details);
  return absl::OkStatus();
}

absl::Status SetPrivate(const PrivateFlags& flags) {
  if (!flags.update.has_update_mask())
    return Invalid("give --serial-number, --operator-name or --contact");
  v1::UpdatePrivateDetailsRequest request = flags.update;
  request.set_name(registry::NameOf(flags.det));
  request.set_is_correction(flags.is_correction);
  DIME_RETURN_IF_ERROR(AskQuietly(flags, request));
  const auto& paths = request.update_mask().paths();
  if (!flags.is_correction && !flags.json &&
      std::ranges::count(paths, "operator_name") > std::ranges::count(paths, "contact"))
    Warn("the contact stays as it was; for another person, give --contact too");
  return absl::OkStatus();
}

absl::Status ErasePrivate(const PrivateFlags& flags) {
  DIME_RETURN_IF_ERROR(
      Confirm(Cat("Erase the private details of ", flags.det.ToString()), flags.yes));
  return AskQuietly(flags, RequestAbout<v1::ErasePrivateDetailsRequest>(flags.det));
}

}  // namespace

void PrintPrivateDetails(const drip::Det& det, const v1::PrivateDetails& details) {
  Table fields;
  fields.AddField("DET", det.ToString());
  if (const auto owner = drip::Det::Parse(LastPart(details.session_of())); owner.ok())
    fields.AddField("Session ID of", owner->ToString());
  fields.AddField("Serial number", details.serial_number());
  fields.AddField("Operator", details.operator_name());
  fields.AddField("Contact", details.contact());
  fields.AddField("Caveat", details.caveat());
  fields.AddField("Other details before", Show(details.start_time()));
  fields.AddField("Other details since", Show(details.end_time()));
  if (details.serial_number().empty() && details.operator_name().empty() &&
      details.contact().empty())
    fields.AddField("Private details", "none");
  fields.Print();
}

void AddPrivateDetails(const Command& dime) {
  const Command group = dime.Subcommand("private", "Read, change or erase who is behind a DET");
  {
    const RegistryCommand command(group, "get", "Show them; this is audited", GetPrivate,
                                  "  dime private get 2001:3f:a000:105:d952:5618:fbc9:c3cf");
    AddDet(command, command.flags.det);
    command.Text("--reason", "TEXT", command.flags.reason,
                 "Why you need to know, for the audit log");
    command.Instant("--time", command.flags.time,
                    "When it flew; by default now, or when a session ID began");
  }
  {
    const RegistryCommand command(
        group, "set", "Change some of them from now on", SetPrivate,
        "  dime private set 2001:3f:a000:105:d952:5618:fbc9:c3cf --contact ops@example.org");
    AddDet(command, command.flags.det);
    command.Flag("--correction", command.flags.is_correction,
                 "They were wrong, so change them from when they were last set");
    v1::UpdatePrivateDetailsRequest& update = command.flags.update;
    const auto into = [&update](const char* path, std::string* field) {
      return [&update, path, field](std::string_view text) {
        update.mutable_update_mask()->add_paths(path);
        *field = text;
        return absl::OkStatus();
      };
    };
    v1::PrivateDetails& details = *update.mutable_private_details();
    command.Parsed("--serial-number", "TEXT",
                   into("serial_number", details.mutable_serial_number()), "The aircraft's");
    command.Parsed("--operator-name", "TEXT",
                   into("operator_name", details.mutable_operator_name()), "Who operates it");
    command.Parsed("--contact", "TEXT", into("contact", details.mutable_contact()),
                   "How to reach them");
  }
  const RegistryCommand command(
      group, "erase", "Delete them for all time, and the ties to its session IDs", ErasePrivate,
      "  dime private erase 2001:3f:a000:105:d952:5618:fbc9:c3cf");
  AddDet(command, command.flags.det);
  command.Flag("--yes,-y", command.flags.yes, "Do not ask");
}

}  // namespace dime::cli

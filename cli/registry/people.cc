// `dime person`.

#include <nlohmann/json.hpp>

#include "base/counted.h"
#include "cli/registry/delivery.h"

namespace dime::cli {
namespace {

using OrderedJson = nlohmann::ordered_json;

struct PersonFlags : ServerCommandFlags {
  std::string operator_name;
  std::string contact;
  std::string reason;
  std::string out_file;
  bool yes = false;

  template <typename Request>
  absl::StatusOr<ResponseTo<Request>> AskAbout() const {
    if (operator_name.empty() && contact.empty())
      return Invalid("give --operator-name, --contact or both");
    Request request;
    request.set_operator_name(operator_name);
    request.set_contact(contact);
    request.set_reason(reason);
    return AskForAll(*this, request);
  }
};

absl::Status NobodyFound() {
  return absl::NotFoundError("nothing is held under that name or contact");
}

void PrintHoldings(const v1::FindPersonResponse& found) {
  Table table({"WHERE", "STATE", "FROM", "UNTIL", "SERIAL NUMBER", "OPERATOR", "CONTACT"});
  const auto add = [&](const std::string& where, const std::string& state,
                       const v1::PrivateDetails& details) {
    table.Add({where, state, Show(details.start_time()), Show(details.end_time()),
               details.serial_number(), details.operator_name(), details.contact()});
  };
  for (const auto& period : found.periods())
    add(period.registration().det(), StandingOf(period.registration()), period.private_details());
  for (const auto& enrolment : found.enrolments())
    add(enrolment.name(), "", enrolment.private_details());
  table.Print();
}

absl::Status FindPerson(const PersonFlags& flags) {
  DIME_ASSIGN_OR_RETURN(const auto found, flags.AskAbout<v1::FindPersonRequest>());
  flags.json ? PrintJson(found) : PrintHoldings(found);
  return absl::OkStatus();
}

OrderedJson TreeOf(const google::protobuf::Message& message) {
  return OrderedJson::parse(wire::ToJson(message, wire::JsonLayout::kOneLine));
}

// What lies outside the period is another person's.
absl::StatusOr<OrderedJson> WithHistory(const Client& client,
                                        const v1::FindPersonResponse::Period& period) {
  const v1::PrivateDetails& details = period.private_details();
  const Time start = details.has_start_time() ? wire::TimeOf(details.start_time()) : kEarliestTime;
  const Time end = details.has_end_time() ? wire::TimeOf(details.end_time()) : kLatestTime;
  OrderedJson tree = TreeOf(period);
  v1::ListRegistrationsRequest listing;
  listing.set_session_of(period.registration().name());
  DIME_ASSIGN_OR_RETURN(const auto sessions, client.ListAll(listing));
  tree["sessions"] = OrderedJson::array();
  for (const v1::Registration& session : sessions.registrations()) {
    const Time begun =
        std::max(wire::TimeOf(session.create_time()), wire::TimeOf(session.start_time()));
    if (begun < end && wire::TimeOf(session.expire_time()) > start)
      tree["sessions"].push_back(TreeOf(session));
  }
  v1::ListAuditEntriesRequest trail;
  trail.set_resource(period.registration().name());
  *trail.mutable_start_time() = wire::ToProto(start);
  *trail.mutable_end_time() = wire::ToProto(end);
  DIME_ASSIGN_OR_RETURN(const auto entries, client.ListAll(trail));
  tree["audit_entries"] = TreeOf(entries)["audit_entries"];
  return tree;
}

absl::Status ExportPerson(const PersonFlags& flags) {
  DIME_ASSIGN_OR_RETURN(const auto found, flags.AskAbout<v1::FindPersonRequest>());
  if (found.periods().empty() && found.enrolments().empty()) return NobodyFound();
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  OrderedJson all = {{"periods", OrderedJson::array()},
                     {"enrolments", TreeOf(found)["enrolments"]}};
  for (const auto& period : found.periods()) {
    DIME_ASSIGN_OR_RETURN(all["periods"].emplace_back(), WithHistory(client, period));
  }
  const std::string text = all.dump(1) + "\n";
  return flags.out_file == "-" ? WriteFile("-", text) : WriteSecretFile(flags.out_file, text);
}

absl::Status ErasePerson(const PersonFlags& flags) {
  if (!flags.yes) {
    DIME_ASSIGN_OR_RETURN(const auto found, flags.AskAbout<v1::FindPersonRequest>());
    if (found.periods().empty() && found.enrolments().empty()) return NobodyFound();
    if (!flags.json) PrintHoldings(found);
    DIME_RETURN_IF_ERROR(Confirm("Erase all of these details", false));
  }
  DIME_ASSIGN_OR_RETURN(const auto done, flags.AskAbout<v1::ErasePersonRequest>());
  if (done.erased().empty() && done.held().empty()) return NobodyFound();
  Table table({"WHERE", "RESULT"});
  for (const std::string& name : done.erased()) table.Add({name, "erased"});
  for (const std::string& name : done.held()) table.Add({name, "kept, because of a hold"});
  flags.json ? PrintJson(done) : table.Print();
  if (done.held().empty()) return absl::OkStatus();
  return absl::FailedPreconditionError(
      Cat("a hold keeps the details of ", Counted(done.held_size(), "registration")));
}

class PersonCommand : public RegistryCommand<PersonFlags> {
 public:
  PersonCommand(const Command& group, const char* name, const char* description,
                absl::Status (*run)(const PersonFlags&), const char* examples)
      : RegistryCommand(group, name, description, run, examples) {
    Text("--operator-name", "TEXT", flags.operator_name,
         "The whole name; letter case and spaces do not count");
    Text("--contact", "TEXT", flags.contact,
         "The whole contact. If you give both, both must match");
    Text("--reason", "TEXT", flags.reason, "For the audit log, so leave the name out");
  }
};

}  // namespace

void AddPeople(const Command& dime) {
  const Command group =
      dime.Subcommand("person", "Find, export or erase all that a registry holds of one person");
  {
    const PersonCommand command(group, "find", "List it; this is audited", FindPerson,
                                "  dime person find --contact ops@example.org");
  }
  {
    const PersonCommand command(
        group, "export", "Write it as JSON, with session IDs and audit entries", ExportPerson,
        "  dime person export --contact ops@example.org --out person.json");
    command
        .Text("--out,-o", "FILE", command.flags.out_file,
              "A new file that only you can read; - is standard output")
        .Required();
  }
  const PersonCommand command(
      group, "erase", "Erase it, except what is on hold", ErasePerson,
      "  dime person erase --contact ops@example.org --reason 'request 2027/14'");
  command.Flag("--yes,-y", command.flags.yes, "Do not ask");
}

}  // namespace dime::cli

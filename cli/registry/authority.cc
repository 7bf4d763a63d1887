#include "cli/registry/authority.h"

#include <absl/strings/str_join.h>

#include <iostream>

#include "cli/registry/policy.h"

namespace dime::cli {
namespace {

struct AuthorityFlags : ServerCommandFlags {
  drip::HierarchyId id;
  v1::Authority profile;
  google::protobuf::FieldMask given;
  TermFlags term;
  std::string request_id;
  bool parents = false;
  bool external = false;
  bool certificate_only = false;
  bool root_only = false;
  bool ds_only = false;
  bool country_zone = false;
  bool finish = false;
  std::string grant_file;
  std::optional<Duration> parent_ttl;
  bool yes = false;
};

std::string TierOf(const v1::Authority& authority) {
  return authority.tier() == v1::TIER_APEX ? "apex" : v1::Tier_Name(authority.tier()).substr(5);
}
std::string AuthorityStateOf(const v1::Authority& authority) {
  return Words(v1::AuthorityState_Name(authority.state()), "AUTHORITY_STATE_");
}
std::string CustodyOf(const v1::Authority& authority) {
  return Words(v1::Custody_Name(authority.custody()), "CUSTODY_");
}

absl::Status CreateParents(const Client& client, drip::HierarchyId child,
                           const AuthorityFlags& flags) {
  const std::optional<drip::HierarchyId> parent = registry::ParentOf(child);
  if (!parent) return absl::OkStatus();
  absl::Status status = client.Call(RequestAbout<v1::GetAuthorityRequest>(*parent)).status();
  if (!absl::IsNotFound(status)) return status;
  DIME_RETURN_IF_ERROR(CreateParents(client, *parent, flags));
  v1::CreateAuthorityRequest request;
  request.set_authority_id(drip::LabelOf(*parent));
  *request.mutable_authority()->mutable_name_servers() = flags.profile.name_servers();
  request.mutable_authority()->set_private_registry_uri(flags.profile.private_registry_uri());
  status = client.Call(request).status();
  return absl::IsAlreadyExists(status) ? absl::OkStatus() : status;
}

absl::Status CreateAuthority(const AuthorityFlags& flags) {
  if (flags.parents && flags.external) return Invalid("give --parents or --external, not both");
  v1::CreateAuthorityRequest request;
  request.set_authority_id(drip::LabelOf(flags.id));
  request.set_request_id(flags.request_id);
  *request.mutable_authority() = flags.profile;
  request.mutable_authority()->set_has_country_zone(flags.country_zone);
  if (flags.external) request.mutable_authority()->set_custody(v1::CUSTODY_EXTERNAL_PARENT);
  DIME_ASSIGN_OR_RETURN(*request.mutable_term(), flags.term.ToTerm());
  // Here too, so that a slip does not leave the parents behind.
  if (flags.country_zone && !drip::CountryZonePrefix(flags.id))
    return Invalid("--country-zone: only the RAAs from 4-0 to 3999-0 are countries'");
  DIME_RETURN_IF_ERROR(registry::CheckAuthorityNumbers(flags.id));
  DIME_RETURN_IF_ERROR(registry::CheckedProfile(wire::ProfileIn(flags.profile)).status());
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  if (flags.parents) DIME_RETURN_IF_ERROR(CreateParents(client, flags.id, flags));
  return AskAndPrintAuthority(flags, request);
}

absl::Status GetAuthority(const AuthorityFlags& flags) {
  const int parts = flags.certificate_only + flags.root_only + flags.ds_only;
  if (parts + flags.json > 1)
    return Invalid("give only one of --json, --certificate, --root and --ds");
  const auto request = RequestAbout<v1::GetAuthorityRequest>(flags.id);
  if (parts == 0) return AskAndPrintAuthority(flags, request);
  DIME_ASSIGN_OR_RETURN(const auto authority, Ask(flags, request));
  if (flags.ds_only) {
    for (const v1::Zone& zone : authority.zones())
      std::cout << absl::StrJoin(zone.ds_records(), "\n") << "\n";
    return absl::OkStatus();
  }
  if (authority.det().empty())
    return absl::FailedPreconditionError("it has no certificate until its endorsement is imported");
  std::cout << (flags.root_only ? authority.root_certificate_pem() : authority.certificate_pem());
  return absl::OkStatus();
}

absl::Status ListAuthorities(const AuthorityFlags& flags) {
  DIME_ASSIGN_OR_RETURN(const auto all, AskForAll(flags, v1::ListAuthoritiesRequest()));
  Table table({"AUTHORITY", "TIER", "DET", "STATE", "CUSTODY", "EXPIRES", "NAME"});
  for (const v1::Authority& authority : all.authorities()) {
    table.Add({LastPart(authority.name()), TierOf(authority), authority.det(),
               AuthorityStateOf(authority), CustodyOf(authority), Show(authority.expire_time()),
               authority.display_name()});
  }
  flags.json ? PrintJson(all) : table.Print();
  return absl::OkStatus();
}

absl::Status UpdateAuthority(const AuthorityFlags& flags) {
  if (flags.given.paths().empty() && !flags.country_zone && !flags.external)
    return Invalid("give --name, --uri, --name-server or another option that says what to change");
  v1::UpdateAuthorityRequest request;
  *request.mutable_authority() = flags.profile;
  request.mutable_authority()->set_name(registry::NameOf(flags.id));
  *request.mutable_update_mask() = flags.given;
  if (flags.country_zone) request.mutable_update_mask()->add_paths("has_country_zone");
  if (flags.external) {
    request.mutable_update_mask()->add_paths("custody");
    request.mutable_authority()->set_custody(v1::CUSTODY_EXTERNAL_PARENT);
  }
  request.mutable_authority()->set_has_country_zone(flags.country_zone);
  return AskAndPrintAuthority(flags, request);
}

absl::Status RollKey(const AuthorityFlags& flags) {
  auto request = RequestAbout<v1::RollAuthorityKeyRequest>(flags.id);
  request.set_request_id(flags.request_id);
  DIME_ASSIGN_OR_RETURN(*request.mutable_term(), flags.term.ToTerm());
  return AskAndPrintAuthority(flags, request);
}

// Retiring the old keys before the parent has the new ones would cut the zones off from DNSSEC.
absl::Status CheckNewDsIsInPlace(const AuthorityFlags& flags) {
  if (flags.grant_file.empty()) {
    return At("give --grant to show that the new DS records are in place",
              Confirm("Retire the old keys, as the new DS records are in place", flags.yes));
  }
  v1::Grant grant;
  DIME_RETURN_IF_ERROR(ReadJsonFile(flags.grant_file, kGrantFile, grant));
  DIME_ASSIGN_OR_RETURN(const auto authority,
                        Ask(flags, RequestAbout<v1::GetAuthorityRequest>(flags.id)));
  // The parent delegates only the /40 of an RAA that has one.
  const auto is_ours = [&](const v1::Zone& granted) {
    return std::ranges::any_of(authority.zones(), [&](const v1::Zone& own) {
      return own.dns_name() == granted.dns_name() &&
             std::ranges::equal(own.ds_records(), granted.ds_records());
    });
  };
  if (!grant.zones().empty() && std::ranges::all_of(grant.zones(), is_ours))
    return absl::OkStatus();
  return Invalid(
      flags.grant_file,
      ": it lacks the new DS records; apply again, and have the parent endorse with --replace");
}

absl::Status RollDnssec(const AuthorityFlags& flags) {
  if (flags.finish) DIME_RETURN_IF_ERROR(CheckNewDsIsInPlace(flags));
  auto request = RequestAbout<v1::RollZoneKeysRequest>(flags.id);
  request.set_request_id(flags.request_id);
  request.set_finish(flags.finish);
  if (flags.parent_ttl) *request.mutable_parent_ttl() = wire::ToProto(*flags.parent_ttl);
  return AskAndPrintAuthority(flags, request);
}

absl::Status Resynchronise(const AuthorityFlags& flags) {
  return AskAndPrintAuthority(flags, RequestAbout<v1::ResynchroniseZonesRequest>(flags.id));
}

std::string ProgressOf(const v1::Publication& publication) {
  const int64_t count = publication.waiting_count();
  const std::string waiting = Cat(count, count == 1 ? " change" : " changes", " waiting");
  if (!publication.problem().empty()) {
    return Cat(publication.primary(), ", failing with ", waiting, ": ", publication.problem());
  }
  const char* state = !publication.has_compare_time()
                          ? "being compared"
                          : (publication.complete() ? "complete" : "incomplete");
  return Cat(publication.primary(), ", ", state, ", serial ", publication.serial(), ", ", waiting);
}

class AuthorityCommand : public RegistryCommand<AuthorityFlags> {
 public:
  AuthorityCommand(const Command& group, const char* name, const char* description,
                   absl::Status (*run)(const AuthorityFlags&), const char* examples)
      : RegistryCommand(group, name, description, run, examples) {
    AddLabel(*this, flags.id);
  }

  void AddProfile() const {
    const auto into = [this](const char* path, auto field) {
      return [target = &flags, path, field](std::string_view text) {
        target->given.add_paths(path);
        *field(target->profile) = text;
        return absl::OkStatus();
      };
    };
    Parsed("--name", "TEXT",
           into("display_name", [](v1::Authority& out) { return out.mutable_display_name(); }),
           "A name for people");
    Parsed("--uri", "URI",
           into("private_registry_uri",
                [](v1::Authority& out) { return out.mutable_private_registry_uri(); }),
           "The base of its RDAP service, for certificates");
    Repeated(
        "--name-server", "HOST",
        into("name_servers", [](v1::Authority& out) { return out.add_name_servers(); }),
        "For the NS records, and may be repeated; a local parent's by default, or else localhost");
    Flag("--country-zone", flags.country_zone,
         "For a country's RAA: also run the /40 above all four");
  }
};

void AddUpkeep(const Command& group) {
  {
    const AuthorityCommand command(
        group, "update", "Change its name, URI, name servers, policy or parent", UpdateAuthority,
        "  dime authority update 16000-1 --name-server a.example.org --name-server b.example.org");
    command.AddProfile();
    AddPolicy(command, *command.flags.profile.mutable_policy(), command.flags.given);
    command.Flag("--external", command.flags.external,
                 "For an RAA: leave the apex here, and prepare a key for another");
  }
  {
    const AuthorityCommand command(group, "roll-key",
                                   "Make a new issuing key; what the old one issued stays valid",
                                   RollKey, "  dime authority roll-key 16000-1");
    command.flags.term.AddTo(command);
    AddRequestId(command, command.flags.request_id);
  }
  {
    const AuthorityCommand command(group, "roll-dnssec", "Replace the DNSSEC keys of its zones",
                                   RollDnssec, "  dime authority roll-dnssec 16000-1");
    command.Flag("--finish", command.flags.finish,
                 "The new DS records are in place elsewhere, so retire the old keys");
    command.Text("--grant", "FILE", command.flags.grant_file,
                 "The parent's answer, which shows that they are");
    command.Flag("--yes,-y", command.flags.yes, "Or take your word for it, as for an apex");
    command.Span("--parent-ttl", command.flags.parent_ttl,
                 "Their TTL there, if it is longer than ours");
    AddRequestId(command, command.flags.request_id);
  }
  {
    const AuthorityCommand command(group, "resync",
                                   "Compare its zones with their primary server, and mend them",
                                   Resynchronise, "  dime authority resync 16000-1");
  }
}

}  // namespace

absl::Status AskAndPrintAuthority(const ServerCommandFlags& flags,
                                  RequestFor<v1::Authority> request) {
  DIME_ASSIGN_OR_RETURN(const auto authority, Ask(flags, request));
  const std::string label = LastPart(authority.name());
  Table fields;
  fields.AddField("Authority",
                  Cat(label, " (", TierOf(authority), ", ", CustodyOf(authority), ")"));
  fields.AddField("Name", authority.display_name());
  fields.AddField("DET", authority.det());
  fields.AddField("Public key", drip::ToHex(drip::AsBytes(authority.public_key())));
  fields.AddField("State", AuthorityStateOf(authority));
  fields.AddField("Reason", authority.revoke_reason());
  if (!authority.det().empty())
    fields.AddField("Valid",
                    Cat(Show(authority.start_time()), " to ", Show(authority.expire_time())));
  fields.AddField("Private registry", authority.private_registry_uri());
  if (authority.has_policy()) ShowPolicy(authority.policy(), fields);
  fields.AddField("Name servers", absl::StrJoin(authority.name_servers(), ", "));
  for (const v1::Zone& zone : authority.zones()) {
    fields.AddField("Zone", Cat(zone.dns_name(),
                                zone.ds_records_size() > 1 ? " (its DNSSEC key is rolling)" : ""));
    if (zone.has_publication()) fields.AddField("Published to", ProgressOf(zone.publication()));
  }
  const google::protobuf::Descriptor* type = request.message.GetDescriptor();
  const bool parent_must_know = authority.custody() == v1::CUSTODY_EXTERNAL_PARENT &&
                                authority.tier() != v1::TIER_APEX &&
                                (type == v1::UpdateAuthorityRequest::descriptor() ||
                                 type == v1::RollZoneKeysRequest::descriptor());
  if (authority.has_next_key() || parent_must_know)
    fields.AddField("Next step", Cat("take `dime authority apply ", label, "` to its parent"));
  flags.json ? PrintJson(authority) : fields.Print();
  return absl::OkStatus();
}

void AddAuthority(const Command& dime) {
  const Command group = dime.Subcommand("authority", "Run the apex, RAAs and HDAs");
  {
    const AuthorityCommand command(
        group, "create", "Create an authority, with its key and DNS zones", CreateAuthority,
        "  dime authority create 16000-1 --parents --name 'Test HDA' --name-server ns.example.org");
    command.Flag("--parents", command.flags.parents, "Also create those above it that are missing");
    command.Flag("--external", command.flags.external,
                 "Its parent is another installation, or an offline root");
    command.AddProfile();
    command.flags.term.AddTo(command);
    AddRequestId(command, command.flags.request_id);
  }
  {
    const AuthorityCommand command(
        group, "get", "Show one authority", GetAuthority,
        "  dime authority get 0-0 --root > anchors.pem\n  dime authority get 0-0 --ds > apex.ds");
    command.Flag("--certificate", command.flags.certificate_only, "Print only its certificate");
    command.Flag("--root", command.flags.root_only,
                 "Print only its root's certificate, which is an anchors file");
    command.Flag("--ds", command.flags.ds_only,
                 "Print only its DS records, which are a DNSSEC trust anchor");
  }
  {
    const RegistryCommand command(group, "list", "List the authorities", ListAuthorities,
                                  "  dime authority list");
  }
  AddDelegation(group);
  AddUpkeep(group);
  AddAuthorityRevocation(group);
}

}  // namespace dime::cli

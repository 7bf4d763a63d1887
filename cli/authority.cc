#include <absl/strings/str_join.h>

#include <iostream>

#include "cli/client.h"
#include "cli/output.h"
#include "cli/validity_flags.h"
#include "dime/v1/registry.pb.h"
#include "registry/rules.h"

namespace dime::cli {
namespace {

struct AuthorityFlags : ServerCommandFlags {
  drip::HierarchyId id;
  bool parents = false;
  std::string display_name;
  std::string uri;
  std::vector<std::string> name_servers;
  ValidityFlags validity;
  std::string request_id;
  bool certificate_only = false;
  bool ds_only = false;
};

std::string LabelOf(const v1::Authority& authority) {
  return Cat(authority.raa(), "-", authority.hda());
}
std::string TierOf(const v1::Authority& authority) {
  return authority.tier() == v1::TIER_APEX ? "apex" : v1::Tier_Name(authority.tier()).substr(5);
}
std::string StateOf(const v1::Authority& authority) {
  return Words(v1::RegistrationState_Name(authority.state()), "REGISTRATION_STATE_");
}

void Print(const v1::Authority& authority, bool json) {
  if (json) return PrintJson(authority);
  Table fields;
  fields.AddField("Authority", Cat(LabelOf(authority), " (", TierOf(authority), ")"));
  fields.AddField("Name", authority.display_name());
  fields.AddField("DET", authority.det());
  fields.AddField("Public key", drip::ToHex(drip::AsBytes(authority.public_key())));
  fields.AddField("State", StateOf(authority));
  fields.AddField("Valid",
                  Cat(Show(authority.start_time()), " to ", Show(authority.expire_time())));
  fields.AddField("Private registry", authority.private_registry_uri());
  fields.AddField("Name servers", absl::StrJoin(authority.name_servers(), ", "));
  for (const v1::Zone& zone : authority.zones()) fields.AddField("Zone", zone.dns_name());
  fields.Print();
}

v1::CreateAuthorityRequest RequestFor(drip::HierarchyId id, const AuthorityFlags& flags) {
  v1::CreateAuthorityRequest request;
  request.mutable_authority()->set_raa(id.raa);
  request.mutable_authority()->set_hda(id.hda);
  for (const std::string& name : flags.name_servers)
    request.mutable_authority()->add_name_servers(name);
  return request;
}

absl::Status CreateParents(const Client& client, drip::HierarchyId child,
                           const AuthorityFlags& flags) {
  const std::optional<drip::HierarchyId> parent = registry::ParentOf(child);
  if (!parent) return absl::OkStatus();
  DIME_RETURN_IF_ERROR(CreateParents(client, *parent, flags));
  const absl::Status status =
      client.Call<v1::Authority>("CreateAuthority", RequestFor(*parent, flags)).status();
  return absl::IsAlreadyExists(status) ? absl::OkStatus() : status;
}

absl::Status CreateAuthority(const AuthorityFlags& flags) {
  DIME_RETURN_IF_ERROR(registry::CheckAuthorityNumbers(flags.id));
  v1::CreateAuthorityRequest request = RequestFor(flags.id, flags);
  request.set_request_id(flags.request_id);
  request.mutable_authority()->set_display_name(flags.display_name);
  request.mutable_authority()->set_private_registry_uri(flags.uri);
  DIME_RETURN_IF_ERROR(flags.validity.Fill(*request.mutable_authority()));
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  if (flags.parents) DIME_RETURN_IF_ERROR(CreateParents(client, flags.id, flags));
  DIME_ASSIGN_OR_RETURN(const auto authority,
                        client.Call<v1::Authority>("CreateAuthority", request));
  Print(authority, flags.json);
  return absl::OkStatus();
}

absl::Status GetAuthority(const AuthorityFlags& flags) {
  if (flags.json + flags.certificate_only + flags.ds_only > 1)
    return Invalid("give only one of --json, --certificate and --ds");
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  v1::GetAuthorityRequest request;
  request.set_name(Cat("authorities/", registry::LabelOf(flags.id)));
  DIME_ASSIGN_OR_RETURN(const auto authority, client.Call<v1::Authority>("GetAuthority", request));
  if (flags.certificate_only) {
    std::cout << authority.certificate_pem();
  } else if (flags.ds_only) {
    for (const v1::Zone& zone : authority.zones())
      std::cout << absl::StrJoin(zone.ds_records(), "\n") << "\n";
  } else {
    Print(authority, flags.json);
  }
  return absl::OkStatus();
}

absl::Status ListAuthorities(const AuthorityFlags& flags) {
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  DIME_ASSIGN_OR_RETURN(const auto all, client.ListAll<v1::ListAuthoritiesResponse>(
                                            "ListAuthorities", v1::ListAuthoritiesRequest()));
  Table table({"AUTHORITY", "TIER", "DET", "STATE", "EXPIRES", "NAME"});
  for (const v1::Authority& authority : all.authorities()) {
    table.Add({LabelOf(authority), TierOf(authority), authority.det(), StateOf(authority),
               Show(authority.expire_time()), authority.display_name()});
  }
  flags.json ? PrintJson(all) : table.Print();
  return absl::OkStatus();
}

void AddLabel(const Command& command, AuthorityFlags& flags) {
  command
      .Parsed("authority", "RAA-HDA", services::Into(flags.id, registry::ParseLabel),
              "0-0 is the apex, 16000-0 an RAA, 16000-1 one of its HDAs")
      .Required();
}

}  // namespace

void AddAuthority(const Command& dime) {
  const Command group = dime.Subcommand("authority", "Create and show the apex, RAAs and HDAs");
  {
    const Command command =
        group.Subcommand("create", "Create an authority, with its key and DNS zones");
    AuthorityFlags& flags = Bind(command, CreateAuthority);
    AddLabel(command, flags);
    command.Flag("--parents", flags.parents, "Also create those above it that are missing");
    command.Text("--name", "TEXT", flags.display_name, "A name for people");
    command.Text("--uri", "URI", flags.uri, "The private registry, for certificates");
    command.Texts("--name-server", "HOST", flags.name_servers,
                  "For the NS records; the parent's by default");
    flags.validity.AddTo(command);
    command.Text("--request-id", "TEXT", flags.request_id, "Makes it safe to run this again");
    flags.AddForRegistry(command);
    command.Examples(
        "  dime authority create 16000-1 --parents --name 'Test HDA' --name-server ns.example.org");
  }
  {
    const Command command = group.Subcommand("get", "Show one authority");
    AuthorityFlags& flags = Bind(command, GetAuthority);
    AddLabel(command, flags);
    command.Flag("--certificate", flags.certificate_only,
                 "Print only its certificate, which is an anchors file");
    command.Flag("--ds", flags.ds_only,
                 "Print only its DS records, which are a DNSSEC trust anchor");
    flags.AddForRegistry(command);
    command.Examples(
        "  dime authority get 0-0 --certificate > apex.pem\n  dime authority get 0-0 --ds > "
        "apex.ds");
  }
  const Command command = group.Subcommand("list", "List the authorities");
  Bind(command, ListAuthorities).AddForRegistry(command);
  command.Examples("  dime authority list");
}

}  // namespace dime::cli

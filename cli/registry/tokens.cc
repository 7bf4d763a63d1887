// The tokens that a registry keeps in its database.
#include <absl/strings/str_join.h>

#include <iostream>

#include "base/counted.h"
#include "base/system_clock.h"
#include "cli/registry/flags.h"
#include "credentials/credentials.h"

namespace dime::cli {
namespace {

struct StoredTokenFlags : ServerCommandFlags {
  std::string id;
  std::string label;
  std::string request_id;
  std::string operator_name;
  std::string contact;
  std::optional<drip::HierarchyId> hda;
  std::optional<Duration> life;
  std::vector<std::string> roles;
  std::vector<drip::HierarchyId> scope;
  size_t rate_limit = 0;
  bool for_acme = false;
  bool cascade = false;
  size_t acme_registrations = 1;
};

template <typename Token>
std::string StateOfToken(const Token& token) {
  if (token.has_revoke_time()) return "revoked";
  return wire::TimeOf(token.expire_time()) <= SystemClock().Now() ? "expired" : "good";
}

void PrintTokens(std::span<const v1::EnrolmentToken> tokens) {
  Table table({"ID", "HDA", "STATE", "EXPIRES", "SPENT ON", "MADE BY", "LABEL"});
  for (const v1::EnrolmentToken& token : tokens) {
    table.Add({LastPart(token.name()), LastPart(token.authority()),
               token.registration().empty() && (!token.is_bound() || token.has_revoke_time())
                   ? StateOfToken(token)
                   : "spent",
               Show(token.expire_time()),
               token.is_bound() ? "an ACME account" : LastPart(token.registration()),
               token.creator(), token.label()});
  }
  table.Print();
}

void PrintTokens(std::span<const v1::AccessToken> tokens) {
  Table table({"ID", "ROLES", "SCOPE", "STATE", "EXPIRES", "MADE BY", "LABEL"});
  for (const v1::AccessToken& token : tokens) {
    const std::string scope =
        absl::StrJoin(token.scope(), " ",
                      [](std::string* out, const std::string& name) { *out += LastPart(name); });
    table.Add({LastPart(token.name()), absl::StrJoin(token.roles(), " "),
               scope.empty() ? "all" : scope, StateOfToken(token), Show(token.expire_time()),
               token.creator(), token.label()});
  }
  table.Print();
}

std::string SecretOf(const v1::EnrolmentToken& token, bool for_acme) {
  return for_acme ? Cat(LastPart(token.name()), ":", token.acme_key()) : token.secret();
}
std::string SecretOf(const v1::AccessToken& token, bool /*for_acme*/) { return token.secret(); }

// A new token's secret stands alone, so that it can be sent to a file.
template <typename Token>
absl::Status AskAndPrintToken(const StoredTokenFlags& flags, RequestFor<Token> request) {
  DIME_ASSIGN_OR_RETURN(const Token token, Ask(flags, request));
  if (flags.json) {
    PrintJson(token);
  } else if (token.secret().empty()) {
    PrintTokens(std::span(&token, 1));
  } else {
    std::cout << SecretOf(token, flags.for_acme) << "\n";
    std::cerr << "Made " << token.name() << ", good until " << Show(token.expire_time()) << "\n";
  }
  return absl::OkStatus();
}

absl::Status CreateEnrolmentToken(const StoredTokenFlags& flags) {
  v1::CreateEnrolmentTokenRequest request;
  if (flags.hda) request.set_authority(registry::NameOf(*flags.hda));
  if (flags.life) *request.mutable_ttl() = wire::ToProto(*flags.life);
  request.set_label(flags.label);
  request.set_request_id(flags.request_id);
  request.mutable_private_details()->set_operator_name(flags.operator_name);
  request.mutable_private_details()->set_contact(flags.contact);
  request.set_acme_registrations(static_cast<int32_t>(flags.acme_registrations));
  return AskAndPrintToken<v1::EnrolmentToken>(flags, request);
}

absl::Status ListEnrolmentTokens(const StoredTokenFlags& flags) {
  v1::ListEnrolmentTokensRequest request;
  request.set_newest_first(true);
  DIME_ASSIGN_OR_RETURN(const auto all, AskForAll(flags, request));
  flags.json
      ? PrintJson(all)
      : PrintTokens(std::vector(all.enrolment_tokens().begin(), all.enrolment_tokens().end()));
  return absl::OkStatus();
}

absl::Status RevokeEnrolmentToken(const StoredTokenFlags& flags) {
  v1::RevokeEnrolmentTokenRequest request;
  request.set_name(Cat("enrolmentTokens/", LastPart(flags.id)));
  return AskAndPrintToken<v1::EnrolmentToken>(flags, request);
}

absl::Status CreateAccessToken(const StoredTokenFlags& flags) {
  v1::CreateAccessTokenRequest request;
  request.set_access_token_id(flags.id);
  v1::AccessToken& token = *request.mutable_access_token();
  token.mutable_roles()->Assign(flags.roles.begin(), flags.roles.end());
  for (const drip::HierarchyId id : flags.scope) token.add_scope(registry::NameOf(id));
  token.set_label(flags.label);
  request.set_request_id(flags.request_id);
  token.set_rate_limit(static_cast<int32_t>(flags.rate_limit));
  if (flags.life) *request.mutable_ttl() = wire::ToProto(*flags.life);
  return AskAndPrintToken<v1::AccessToken>(flags, request);
}

absl::Status ListAccessTokens(const StoredTokenFlags& flags) {
  v1::ListAccessTokensRequest request;
  request.set_newest_first(true);
  DIME_ASSIGN_OR_RETURN(const auto all, AskForAll(flags, request));
  flags.json ? PrintJson(all)
             : PrintTokens(std::vector(all.access_tokens().begin(), all.access_tokens().end()));
  return absl::OkStatus();
}

absl::Status RevokeAccessToken(const StoredTokenFlags& flags) {
  v1::RevokeAccessTokenRequest request;
  request.set_name(Cat("accessTokens/", LastPart(flags.id)));
  request.set_cascade(flags.cascade);
  return AskAndPrintToken<v1::AccessToken>(flags, request);
}

// The registry cannot revoke a credential of its file, so it has no cascade from one.
absl::Status RevokeAllMadeBy(const StoredTokenFlags& flags) {
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  DIME_ASSIGN_OR_RETURN(const auto access, client.ListAll(v1::ListAccessTokensRequest()));
  DIME_ASSIGN_OR_RETURN(const auto enrolment, client.ListAll(v1::ListEnrolmentTokensRequest()));
  bool has_made_any = false;
  size_t count = 0;
  const auto is_theirs = [&](const auto& token) {
    const bool matches = token.creator() == flags.id || LastPart(token.creator()) == flags.id;
    has_made_any |= matches;
    return matches;
  };
  // The caller's own token may be among them.
  const auto unfinished = [](const absl::Status& status) {
    return At("not all are revoked; run this again, with a credential that it did not make",
              status);
  };
  for (const v1::EnrolmentToken& token : enrolment.enrolment_tokens()) {
    if (!is_theirs(token) || !token.registration().empty() || token.has_revoke_time()) continue;
    v1::RevokeEnrolmentTokenRequest request;
    request.set_name(token.name());
    DIME_RETURN_IF_ERROR(unfinished(client.Call(request).status()));
    ++count;
  }
  for (const v1::AccessToken& token : access.access_tokens()) {
    if (!is_theirs(token)) continue;
    v1::RevokeAccessTokenRequest request;
    request.set_name(token.name());
    request.set_cascade(true);
    DIME_RETURN_IF_ERROR(unfinished(client.Call(request).status()));
    count += token.has_revoke_time() ? 0 : 1;
  }
  if (!has_made_any)
    return absl::NotFoundError(Cat("no token in this scope was made by ", flags.id));
  std::cout << (flags.json
                    ? Cat(R"({"revoked": )", count, "}\n")
                    : Cat("Revoked ", Counted(count, "token"), ", with all that they made.\n"));
  return absl::OkStatus();
}

void AddEnrolmentTokens(const Command& dime) {
  const Command group = dime.Subcommand("enrolment-token", "Let others register one aircraft each");
  {
    const RegistryCommand command(
        group, "create", "Print a new single-use token", CreateEnrolmentToken,
        "  dime enrolment-token create --hda 16000-1 --valid-for 2d > enrol.token");
    command.Parsed("--hda", "RAA-HDA", Into(command.flags.hda, drip::ParseLabel),
                   "Needed if you have several");
    command.Span("--valid-for", command.flags.life, "7 days by default, and at most 90");
    command.Text("--label", "TEXT", command.flags.label, "A note for the list");
    command.Text("--operator-name", "TEXT", command.flags.operator_name,
                 "Private: who operates all that it registers");
    command.Text("--contact", "TEXT", command.flags.contact, "Private: how to reach them");
    AddRequestId(command, command.flags.request_id);
    command.Flag("--acme", command.flags.for_acme,
                 "Print it as an ACME key ID, a colon and a MAC key");
    command.Count("--acme-registrations", command.flags.acme_registrations, 1, 10'000,
                  "How many DETs its ACME account may register");
  }
  {
    const RegistryCommand command(group, "list", "List them, the newest first", ListEnrolmentTokens,
                                  "  dime enrolment-token list");
  }
  const RegistryCommand command(group, "revoke", "Make one useless", RevokeEnrolmentToken,
                                "  dime enrolment-token revoke 5f2c9a0b7d3e1c48");
  command.Text("id", "ID", command.flags.id, "As the list shows it").Required();
}

}  // namespace

void AddStoredTokens(const Command& dime) {
  AddEnrolmentTokens(dime);
  const Command group = dime.Subcommand("access-token", "Give others a role at a registry");
  {
    const RegistryCommand command(
        group, "create", "Print a new token", CreateAccessToken,
        "  dime access-token create front-desk --role registrar --scope 16000-1 > desk.token");
    StoredTokenFlags& flags = command.flags;
    command.Text("id", "ID", flags.id, "Whose it is: lower-case letters, digits and dashes")
        .Required();
    command
        .Texts("--role", "ROLE", flags.roles,
               "admin, registrar, auditor or public_safety; may be repeated")
        .Required();
    command.Repeated("--scope", "RAA-HDA", Onto(flags.scope, drip::ParseLabel),
                     "Only this HDA, or this RAA with its HDAs; may be repeated");
    command.Span("--valid-for", flags.life, "90 days by default, and at most 3650");
    command.Text("--label", "TEXT", flags.label, "A note for the list");
    AddRequestId(command, flags.request_id);
    command.Count("--rate-limit", flags.rate_limit, 1, kMaxRateLimit,
                  "Calls a second; the server's by default");
  }
  {
    const RegistryCommand command(group, "list", "List them, the newest first", ListAccessTokens,
                                  "  dime access-token list");
  }
  {
    const RegistryCommand command(group, "revoke-made-by",
                                  "End all tokens that a credential of the file has made",
                                  RevokeAllMadeBy, "  dime access-token revoke-made-by operator");
    command.Text("maker", "NAME", command.flags.id, "As the lists show it").Required();
  }
  const RegistryCommand command(group, "revoke", "End one at once", RevokeAccessToken,
                                "  dime access-token revoke front-desk --cascade");
  command.Text("id", "ID", command.flags.id, "As the list shows it").Required();
  command.Flag("--cascade", command.flags.cascade,
               "Also the enrolment and access tokens that it made, and theirs");
}

}  // namespace dime::cli

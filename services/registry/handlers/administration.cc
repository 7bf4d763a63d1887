#include "registry/checks.h"
#include "registry/store/store.h"
#include "registry/tokens.h"
#include "services/registry/handlers/handlers.h"

namespace dime::services {
namespace {

template <typename Token, typename Message>
void FillToken(const char* collection, const Token& token, Message& out) {
  out.set_name(Cat(collection, "/", token.id));
  out.set_secret(token.secret);
  out.set_creator(token.creator);
  out.set_label(token.label);
  *out.mutable_create_time() = ToProto(token.create_time);
  *out.mutable_expire_time() = ToProto(token.expire_time);
  if (token.revoke_time) *out.mutable_revoke_time() = ToProto(*token.revoke_time);
}

absl::Status Show(const absl::StatusOr<registry::EnrolmentToken>& token, v1::EnrolmentToken& out) {
  DIME_RETURN_IF_ERROR(token.status());
  FillToken("enrolmentTokens", *token, out);
  out.set_authority(registry::NameOf(token->authority));
  out.set_acme_key(token->acme_key);
  out.set_acme_registrations(token->acme_registrations);
  out.set_is_bound(token->is_bound);
  if (token->spent_on) out.set_registration(registry::NameOf(*token->spent_on));
  return absl::OkStatus();
}

absl::Status Show(const absl::StatusOr<registry::AccessToken>& token, v1::AccessToken& out) {
  DIME_RETURN_IF_ERROR(token.status());
  FillToken("accessTokens", *token, out);
  out.mutable_roles()->Assign(token->roles.begin(), token->roles.end());
  for (const drip::HierarchyId id : token->scope.authorities) out.add_scope(registry::NameOf(id));
  out.set_rate_limit(static_cast<int32_t>(token->rate_limit));
  return absl::OkStatus();
}

absl::StatusOr<std::string> ParseTokenId(std::string_view text) {
  DIME_RETURN_IF_ERROR(registry::CheckTokenId(std::string(text)));
  return std::string(text);
}

absl::StatusOr<std::vector<std::string>> RegistryRolesIn(const v1::AccessToken& token) {
  Roles roles = 0;
  for (const std::string& name : token.roles()) {
    DIME_ASSIGN_OR_RETURN(const Role role, ParseRole(name));
    roles |= role;
  }
  if (roles == 0 || (roles & ~kRegistryRoles) != 0)
    return Invalid("give one or more of admin, registrar, auditor and public_safety");
  const std::vector<std::string_view> names = RoleNames(roles);
  return std::vector<std::string>(names.begin(), names.end());
}

}  // namespace

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::CreateEnrolmentTokenRequest& request, v1::EnrolmentToken& out) {
  DIME_ASSIGN_OR_RETURN(const auto hda, OptionalAuthority(request.authority()));
  DIME_ASSIGN_OR_RETURN(const auto life,
                        At("ttl", wire::OptionalDuration(request.has_ttl(), request.ttl())));
  const v1::PrivateDetails& details = request.private_details();
  if (!details.serial_number().empty())
    return Invalid("private_details.serial_number: each aircraft gives its own");
  const registry::NewEnrolmentToken wanted{
      hda,
      life,
      request.acme_registrations() == 0 ? 1 : request.acme_registrations(),
      request.label(),
      {details.operator_name(), details.contact()}};
  return Show(registry::CreateEnrolmentToken(transaction, wanted, KeyOf(request)), out);
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::ListEnrolmentTokensRequest& request,
                    v1::ListEnrolmentTokensResponse& out) {
  DIME_ASSIGN_OR_RETURN(const Paging paging, Paging::Of(request));
  DIME_ASSIGN_OR_RETURN(const auto after, paging.After(ParseTokenId));
  DIME_ASSIGN_OR_RETURN(auto tokens,
                        registry::store::ListEnrolmentTokens(
                            transaction.sql(), transaction.scope(),
                            {after.value_or(""), paging.size() + 1, request.newest_first()}));
  paging.Cut(
      tokens, [](const auto& last) { return last.id; }, out);
  for (const auto& token : tokens) DIME_RETURN_IF_ERROR(Show(token, *out.add_enrolment_tokens()));
  return absl::OkStatus();
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::RevokeEnrolmentTokenRequest& request, v1::EnrolmentToken& out) {
  DIME_ASSIGN_OR_RETURN(const std::string id,
                        wire::ParseName("name", "enrolmentTokens", request.name(), ParseTokenId));
  return Show(registry::RevokeEnrolmentToken(transaction, id), out);
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::CreateAccessTokenRequest& request, v1::AccessToken& out) {
  const v1::AccessToken& wanted = request.access_token();
  registry::AccessToken token{.id = request.access_token_id(),
                              .rate_limit = static_cast<uint32_t>(wanted.rate_limit()),
                              .label = wanted.label()};
  if (token.rate_limit > kMaxRateLimit)
    return Invalid("rate_limit: it must be from 0 to ", kMaxRateLimit);
  DIME_ASSIGN_OR_RETURN(token.roles, At("roles", RegistryRolesIn(wanted)));
  for (const std::string& name : wanted.scope()) {
    DIME_ASSIGN_OR_RETURN(token.scope.authorities.emplace_back(), AuthorityNamed(name, "scope"));
  }
  DIME_ASSIGN_OR_RETURN(const auto life,
                        At("ttl", wire::OptionalDuration(request.has_ttl(), request.ttl())));
  return Show(registry::CreateAccessToken(transaction, std::move(token), life, KeyOf(request)),
              out);
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::ListAccessTokensRequest& request, v1::ListAccessTokensResponse& out) {
  DIME_ASSIGN_OR_RETURN(const Paging paging, Paging::Of(request));
  DIME_ASSIGN_OR_RETURN(const auto after, paging.After(ParseTokenId));
  DIME_ASSIGN_OR_RETURN(
      auto tokens, registry::ListAccessTokens(transaction, {after.value_or(""), paging.size() + 1,
                                                            request.newest_first()}));
  paging.Cut(
      tokens, [](const auto& last) { return last.id; }, out);
  for (const auto& token : tokens) DIME_RETURN_IF_ERROR(Show(token, *out.add_access_tokens()));
  return absl::OkStatus();
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::RevokeAccessTokenRequest& request, v1::AccessToken& out) {
  DIME_ASSIGN_OR_RETURN(const std::string id,
                        wire::ParseName("name", "accessTokens", request.name(), ParseTokenId));
  return Show(registry::RevokeAccessToken(transaction, id, request.cascade()), out);
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::CheckInstallationRequest& /*request*/,
                    v1::CheckInstallationResponse& out) {
  DIME_ASSIGN_OR_RETURN(const auto results, registry::CheckInstallation(transaction));
  for (const registry::CheckResult& result : results) {
    v1::CheckResult& shown = *out.add_results();
    shown.set_topic(result.topic);
    shown.set_severity(ToProto(result.severity));
    shown.set_message(result.message);
    shown.set_remedy(result.remedy);
    shown.set_registrations(result.registrations);
    if (result.authority) shown.set_authority(registry::NameOf(*result.authority));
  }
  *out.mutable_server_time() = ToProto(transaction.now());
  return absl::OkStatus();
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::GetCallerRequest& /*request*/, v1::Caller& out) {
  const auto fill = [](std::string_view name, const std::vector<drip::HierarchyId>& scope,
                       v1::Caller::Right& right) {
    right.set_name(std::string(name));
    for (const drip::HierarchyId id : scope) right.add_scope(registry::NameOf(id));
  };
  out.set_actor(transaction.actor_name());
  Caller caller;
  for (const auto& [name, scope] : transaction.actor().roles) {
    fill(name, scope.authorities, *out.add_roles());
    caller.roles |= caller.scopes_by_role.emplace_back(RolesNamed({name}), scope.authorities).first;
  }
  for (const MethodRule& rule : MethodRules()) {
    if ((rule.roles & caller.roles) != 0)
      fill(rule.method, caller.ScopeAs(rule.roles), *out.add_methods());
  }
  return absl::OkStatus();
}

}  // namespace dime::services

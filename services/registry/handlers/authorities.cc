#include "registry/authorities.h"

#include "registry/dns/update/publications.h"
#include "services/registry/handlers/handlers.h"

namespace dime::services {
namespace {

absl::Status Show(registry::AuditedTransaction& transaction, drip::HierarchyId id,
                  v1::Authority& out) {
  DIME_ASSIGN_OR_RETURN(const auto authority, registry::GetAuthority(transaction, id));
  return Fill(authority, transaction.now(), out);
}

absl::Status ChangePolicy(registry::AuditedTransaction& transaction, drip::HierarchyId id,
                          const v1::UpdateAuthorityRequest& request) {
  const v1::HdaPolicy& given = request.authority().policy();
  DIME_ASSIGN_OR_RETURN(
      const std::optional<Duration> late_renewal,
      At("policy.late_renewal", wire::OptionalDuration(true, given.late_renewal())));
  DIME_ASSIGN_OR_RETURN(
      const std::optional<Duration> retention,
      At("policy.private_retention", wire::OptionalDuration(true, given.private_retention())));
  return registry::UpdatePolicy(transaction, id, [&](registry::HdaPolicy& policy) {
    for (const std::string& path : request.update_mask().paths()) {
      if (path == "policy.sessions_per_day") policy.sessions_per_day = given.sessions_per_day();
      if (path == "policy.late_renewal") policy.late_renewal = late_renewal.value_or(0s);
      if (path == "policy.private_retention") policy.private_retention = retention.value_or(0s);
      if (path == "policy.refuses_stolen") policy.refuses_stolen = given.refuses_stolen();
    }
  });
}

}  // namespace

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::CreateAuthorityRequest& request, v1::Authority& out) {
  registry::NewAuthority wanted{.profile = wire::ProfileIn(request.authority()),
                                .has_country_zone = request.authority().has_country_zone()};
  DIME_ASSIGN_OR_RETURN(wanted.id, At("authority_id", drip::ParseLabel(request.authority_id())));
  DIME_ASSIGN_OR_RETURN(wanted.term, FromProto(request.term()));
  const v1::Custody custody = request.authority().custody();
  wanted.custody = FromProto(custody).value_or(registry::Custody::kLocal);
  if (!v1::Custody_IsValid(custody) || wanted.custody == registry::Custody::kDelegated)
    return Invalid("authority.custody: it must be LOCAL or EXTERNAL_PARENT");
  DIME_RETURN_IF_ERROR(
      Once(transaction, request, [&] { return registry::CreateAuthority(transaction, wanted); }));
  return Show(transaction, wanted.id, out);
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::GetAuthorityRequest& request, v1::Authority& out) {
  DIME_ASSIGN_OR_RETURN(const auto id, AuthorityNamed(request.name()));
  return Show(transaction, id, out);
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::ListAuthoritiesRequest& request, v1::ListAuthoritiesResponse& out) {
  DIME_ASSIGN_OR_RETURN(const Paging paging, Paging::Of(request));
  DIME_ASSIGN_OR_RETURN(const auto after, paging.After(drip::ParseLabel));
  DIME_ASSIGN_OR_RETURN(auto authorities,
                        registry::ListAuthorities(transaction, after, paging.size() + 1));
  paging.Cut(
      authorities, [](const auto& last) { return drip::LabelOf(last.id); }, out);
  for (const auto& authority : authorities)
    DIME_RETURN_IF_ERROR(Fill(authority, transaction.now(), *out.add_authorities()));
  return absl::OkStatus();
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::GetAuthorityKeysRequest& request, v1::AuthorityKeys& out) {
  DIME_ASSIGN_OR_RETURN(const auto id, AuthorityNamed(request.name()));
  DIME_ASSIGN_OR_RETURN(const auto lineages, registry::ListAuthorityKeys(transaction, id));
  for (const registry::Lineage& lineage : lineages) {
    const registry::Entity& entity = lineage.back();
    v1::AuthorityKeys::Key& key = *out.add_keys();
    key.set_det(entity.identity.det.ToString());
    key.set_public_key(drip::ToString(entity.identity.key));
    key.set_state(ToAuthorityState(registry::StateUnder(lineage, entity, transaction.now())));
    *key.mutable_start_time() = ToProto(entity.validity.not_before);
    *key.mutable_expire_time() = ToProto(entity.validity.not_after);
    const registry::Entity& issuer = lineage.size() > 1 ? lineage[lineage.size() - 2] : entity;
    key.set_issuer_det(issuer.identity.det.ToString());
  }
  return absl::OkStatus();
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::UpdateAuthorityRequest& request, v1::Authority& out) {
  DIME_ASSIGN_OR_RETURN(const auto id,
                        AuthorityNamed(request.authority().name(), "authority.name"));
  DIME_RETURN_IF_ERROR(
      CheckMask(request.update_mask(),
                {"display_name", "private_registry_uri", "name_servers", "has_country_zone",
                 "custody", "policy.sessions_per_day", "policy.late_renewal",
                 "policy.private_retention", "policy.refuses_stolen"}));
  const auto& paths = request.update_mask().paths();
  const auto is_of_policy = [](const std::string& path) { return path.starts_with("policy."); };
  if (std::ranges::any_of(paths, is_of_policy))
    DIME_RETURN_IF_ERROR(ChangePolicy(transaction, id, request));
  if (std::ranges::all_of(paths, is_of_policy)) return Show(transaction, id, out);
  if (std::ranges::count(request.update_mask().paths(), "custody") > 0) {
    if (request.authority().custody() != v1::CUSTODY_EXTERNAL_PARENT)
      return Invalid("authority.custody: it can only become EXTERNAL_PARENT");
    DIME_RETURN_IF_ERROR(registry::GiveExternalParent(transaction, id));
  }
  const bool adds_country_zone =
      std::ranges::count(request.update_mask().paths(), "has_country_zone") > 0;
  if (adds_country_zone && !request.authority().has_country_zone())
    return Invalid("authority.has_country_zone: it cannot be turned off");
  const registry::Profile given = wire::ProfileIn(request.authority());
  DIME_RETURN_IF_ERROR(registry::UpdateProfile(
      transaction, id,
      [&](registry::Profile& profile) {
        for (const std::string& path : request.update_mask().paths()) {
          if (path == "display_name") profile.display_name = given.display_name;
          if (path == "private_registry_uri")
            profile.private_registry_uri = given.private_registry_uri;
          if (path == "name_servers") profile.name_servers = given.name_servers;
        }
      },
      adds_country_zone));
  return Show(transaction, id, out);
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::ApplyForEndorsementRequest& request,
                    v1::EndorsementApplication& out) {
  DIME_ASSIGN_OR_RETURN(const auto id, AuthorityNamed(request.name()));
  DIME_ASSIGN_OR_RETURN(const auto application, registry::Apply(transaction, id));
  out = ToProto(application);
  if (request.with_certificate_request()) {
    DIME_ASSIGN_OR_RETURN(*out.mutable_certificate_request(),
                          registry::RequestCertificate(transaction, id));
  }
  return absl::OkStatus();
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::EndorseAuthorityRequest& request, v1::Grant& out) {
  DIME_ASSIGN_OR_RETURN(const auto application,
                        At("application", FromProto(request.application())));
  DIME_ASSIGN_OR_RETURN(const auto term, FromProto(request.term()));
  DIME_ASSIGN_OR_RETURN(const auto grant,
                        registry::Endorse(transaction, application, term, request.replace()));
  out = ToProto(grant);
  *out.mutable_zones() = request.application().zones();
  return absl::OkStatus();
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::ImportEndorsementRequest& request, v1::Authority& out) {
  DIME_ASSIGN_OR_RETURN(const auto grant, At("grant", FromProto(request.grant())));
  DIME_ASSIGN_OR_RETURN(const auto id, registry::Import(transaction, grant));
  return Show(transaction, id, out);
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::RollAuthorityKeyRequest& request, v1::Authority& out) {
  DIME_ASSIGN_OR_RETURN(const auto id, AuthorityNamed(request.name()));
  DIME_ASSIGN_OR_RETURN(const auto term, FromProto(request.term()));
  DIME_RETURN_IF_ERROR(Once(transaction, request,
                            [&] { return registry::RollAuthorityKey(transaction, id, term); }));
  return Show(transaction, id, out);
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::RollZoneKeysRequest& request, v1::Authority& out) {
  DIME_ASSIGN_OR_RETURN(const auto id, AuthorityNamed(request.name()));
  DIME_ASSIGN_OR_RETURN(
      const auto ttl,
      At("parent_ttl", wire::OptionalDuration(request.has_parent_ttl(), request.parent_ttl())));
  DIME_RETURN_IF_ERROR(Once(transaction, request, [&] {
    return registry::RollZoneKeys(transaction, id, request.finish(), ttl.value_or(0s));
  }));
  return Show(transaction, id, out);
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::ResynchroniseZonesRequest& request, v1::Authority& out) {
  DIME_ASSIGN_OR_RETURN(const auto id, AuthorityNamed(request.name()));
  DIME_RETURN_IF_ERROR(registry::dns::ResynchroniseZones(transaction, id));
  return Show(transaction, id, out);
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::RevokeAuthorityRequest& request, v1::Authority& out) {
  DIME_ASSIGN_OR_RETURN(const auto id, AuthorityNamed(request.name()));
  if (request.earlier_det().empty()) {
    DIME_RETURN_IF_ERROR(registry::RevokeAuthority(transaction, id, request.reason()));
  } else {
    DIME_ASSIGN_OR_RETURN(const auto det,
                          At("earlier_det", drip::Det::Parse(request.earlier_det())));
    DIME_RETURN_IF_ERROR(registry::RevokeEarlierKey(transaction, id, det, request.reason()));
  }
  return Show(transaction, id, out);
}

}  // namespace dime::services

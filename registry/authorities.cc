#include "registry/authorities.h"

#include "registry/country_zones.h"
#include "registry/dns/zone_key.h"
#include "registry/issuing.h"
#include "registry/store/publications.h"

namespace dime::registry {
namespace {

// Covers PowerDNS's cache of keys, and a verifier's of what it has validated.
constexpr Duration kRolloverMargin = 10s;
constexpr Duration kLongestParentTtl = 7 * 24h;

// Makes a key, and has the local parent endorse it. A crash before the commit leaves only an unused
// key.
absl::Status GiveNewKey(AuditedTransaction& transaction, Authority& authority,
                        const std::optional<Issuer>& parent, const RequestedValidity& term) {
  const Entity* issuer = parent ? &parent->authority.entity() : nullptr;
  DIME_RETURN_IF_ERROR(GrantValidity(term, 1h, issuer, transaction.now()).status());
  DIME_ASSIGN_OR_RETURN(authority.key_reference, transaction.keys().Generate());
  DIME_ASSIGN_OR_RETURN(const auto key, transaction.keys().Open(authority.key_reference));
  DIME_ASSIGN_OR_RETURN(
      Entity entity,
      EndorseAuthorityKey(authority.id, key->public_key(),
                          {authority.profile.private_registry_uri,
                           parent ? parent->authority.profile.private_registry_uri : ""},
                          term, issuer, parent ? *parent->key : *key, transaction.now()));
  if (parent)
    DIME_RETURN_IF_ERROR(
        CertifyAddressRanges(transaction, authority.custody, entity, *parent->key));
  authority.lineage = {entity};
  return InsertNew(transaction, {&entity}, "authority_id");
}

absl::StatusOr<std::optional<Issuer>> LocalParentOf(AuditedTransaction& transaction,
                                                    drip::HierarchyId id) {
  const std::optional<drip::HierarchyId> parent = ParentOf(id);
  if (!parent) return std::nullopt;
  absl::StatusOr<Issuer> issuer = OpenIssuer(transaction, *parent);
  if (absl::IsNotFound(issuer.status())) {
    return absl::FailedPreconditionError(Cat("create the ", drip::TierName(drip::TierOf(*parent)),
                                             " ", LabelOf(*parent),
                                             " first, or give this one an external parent"));
  }
  DIME_RETURN_IF_ERROR(issuer.status());
  return std::optional(*std::move(issuer));
}

absl::StatusOr<Authority> OwnAuthorityToChange(AuditedTransaction& transaction,
                                               drip::HierarchyId id) {
  DIME_RETURN_IF_ERROR(transaction.RequireInScope(id));
  DIME_ASSIGN_OR_RETURN(Authority authority, AuthorityToChange(transaction, id));
  if (authority.custody != Custody::kDelegated) return authority;
  return absl::FailedPreconditionError(
      Cat("authority ", LabelOf(id), " is run by another installation; do this there"));
}

// A parent that is here decides over its numbers, even for a child that goes elsewhere.
absl::Status CheckExternalParent(AuditedTransaction& transaction, drip::HierarchyId id) {
  if (!ParentOf(id)) return absl::OkStatus();
  const absl::StatusOr<Authority> parent =
      store::GetAuthority(transaction.sql(), ParentOf(id).value_or(id), store::Lock::kShared);
  if (!parent.ok()) return absl::IsNotFound(parent.status()) ? absl::OkStatus() : parent.status();
  if (parent->revoke_time)
    return absl::FailedPreconditionError(Cat("authority ", LabelOf(parent->id), " is revoked"));
  return parent->custody == Custody::kDelegated ? absl::OkStatus()
                                                : transaction.RequireInScope(parent->id);
}

// What is below a new authority has its parent elsewhere, and this would be a rival to that.
absl::Status RefuseRivalParent(AuditedTransaction& transaction, drip::HierarchyId id) {
  DIME_ASSIGN_OR_RETURN(const auto below, store::ListAuthorities(
                                              transaction.sql(),
                                              ParentOf(id) ? Scope{{id}} : Scope(), id, INT32_MAX));
  for (const drip::HierarchyId other : below) {
    DIME_ASSIGN_OR_RETURN(const Authority authority,
                          store::GetAuthority(transaction.sql(), other, store::Lock::kNone));
    if (authority.revoke_time) continue;
    return absl::FailedPreconditionError(
        Cat(LabelOf(other), " has an external parent, so ", LabelOf(id),
            " is run elsewhere; create others with an external parent too"));
  }
  return absl::OkStatus();
}

absl::Status RefuseTerm(const RequestedValidity& term) {
  return term.not_before || term.not_after || term.life
             ? Invalid("term: the external parent decides it")
             : absl::OkStatus();
}

}  // namespace

absl::StatusOr<Authority> AuthorityToChange(AuditedTransaction& transaction, drip::HierarchyId id) {
  DIME_ASSIGN_OR_RETURN(Authority authority,
                        store::GetAuthority(transaction.sql(), id, store::Lock::kExclusive));
  if (authority.revoke_time)
    return absl::FailedPreconditionError(Cat("authority ", LabelOf(id), " is revoked"));
  DIME_ASSIGN_OR_RETURN(authority.zones, store::ZonesOf(transaction.sql(), id, transaction.now()));
  return authority;
}

absl::Status CreateAuthority(AuditedTransaction& transaction, const NewAuthority& request) {
  DIME_RETURN_IF_ERROR(At("authority_id", CheckAuthorityNumbers(request.id)));
  DIME_RETURN_IF_ERROR(transaction.RequireInScope(request.id));
  const bool is_local = request.custody == Custody::kLocal;
  if (is_local)
    DIME_RETURN_IF_ERROR(transaction.RequireInScope(ParentOf(request.id).value_or(request.id)));
  if (!is_local) DIME_RETURN_IF_ERROR(RefuseTerm(request.term));
  Authority authority{request.id, request.custody};
  DIME_ASSIGN_OR_RETURN(authority.profile, CheckedProfile(request.profile));
  DIME_RETURN_IF_ERROR(store::InsertAuthority(transaction.sql(), authority));
  DIME_RETURN_IF_ERROR(is_local ? RefuseRivalParent(transaction, request.id)
                                : CheckExternalParent(transaction, request.id));

  DIME_ASSIGN_OR_RETURN(const auto parent,
                        is_local ? LocalParentOf(transaction, request.id) : std::nullopt);
  std::vector<std::string>& name_servers = authority.profile.name_servers;
  if (name_servers.empty())
    name_servers =
        parent ? parent->authority.profile.name_servers : std::vector<std::string>{"localhost."};
  if (is_local) {
    DIME_RETURN_IF_ERROR(GiveNewKey(transaction, authority, parent, request.term));
  } else {
    DIME_ASSIGN_OR_RETURN(authority.next_key_reference, transaction.keys().Generate());
  }
  DIME_RETURN_IF_ERROR(RequireCountryZoneIsNotDelegated(transaction, request.id));
  for (const std::string& prefix : drip::ZonePrefixes(request.id))
    DIME_RETURN_IF_ERROR(dns::CreateOwnZone(transaction.sql(), request.id, prefix));
  transaction.Audit(
      "create", NameOf(request.id), request.id,
      is_local ? authority.entity().identity.det.ToString() : "with an external parent");
  if (request.has_country_zone) DIME_RETURN_IF_ERROR(AddCountryZone(transaction, request.id));
  return store::UpdateAuthority(transaction.sql(), authority);
}

absl::StatusOr<Authority> GetAuthority(AuditedTransaction& transaction, drip::HierarchyId id) {
  DIME_RETURN_IF_ERROR(transaction.RequireInScope(id));
  DIME_ASSIGN_OR_RETURN(Authority authority,
                        store::GetAuthority(transaction.sql(), id, store::Lock::kNone));
  DIME_ASSIGN_OR_RETURN(authority.zones, store::ZonesOf(transaction.sql(), id, transaction.now()));
  for (Zone& zone : authority.zones) {
    DIME_ASSIGN_OR_RETURN(zone.publication,
                          store::FindPublication(transaction.sql(), zone.id, true));
  }
  return authority;
}

absl::StatusOr<std::vector<Authority>> ListAuthorities(AuditedTransaction& transaction,
                                                       std::optional<drip::HierarchyId> after,
                                                       size_t limit) {
  DIME_ASSIGN_OR_RETURN(
      const auto ids, store::ListAuthorities(transaction.sql(), transaction.scope(), after, limit));
  std::vector<Authority> authorities;
  for (const drip::HierarchyId id : ids) {
    DIME_ASSIGN_OR_RETURN(authorities.emplace_back(), GetAuthority(transaction, id));
  }
  return authorities;
}

absl::StatusOr<std::vector<Lineage>> ListAuthorityKeys(AuditedTransaction& transaction,
                                                       drip::HierarchyId id) {
  constexpr size_t kMaxListedKeys = 100;
  DIME_RETURN_IF_ERROR(GetAuthority(transaction, id).status());
  DIME_ASSIGN_OR_RETURN(const auto dets,
                        store::ListIssuingKeys(transaction.sql(), id, kMaxListedKeys));
  std::vector<Lineage> lineages;
  for (const drip::Det& det : dets) {
    DIME_ASSIGN_OR_RETURN(lineages.emplace_back(), store::LineageOf(transaction.sql(), det));
  }
  return lineages;
}

absl::Status UpdateProfile(AuditedTransaction& transaction, drip::HierarchyId id,
                           const std::function<void(Profile&)>& edit, bool adds_country_zone) {
  DIME_ASSIGN_OR_RETURN(Authority authority, OwnAuthorityToChange(transaction, id));
  edit(authority.profile);
  if (adds_country_zone) DIME_RETURN_IF_ERROR(AddCountryZone(transaction, id));
  DIME_ASSIGN_OR_RETURN(authority.profile, CheckedProfile(authority.profile));
  if (authority.profile.name_servers.empty())
    return Invalid("name_servers: a zone needs at least one");
  transaction.Audit("update", NameOf(id), id, Described(authority.profile, {}));
  return store::UpdateAuthority(transaction.sql(), authority);
}

absl::Status GiveExternalParent(AuditedTransaction& transaction, drip::HierarchyId id) {
  DIME_ASSIGN_OR_RETURN(Authority authority, OwnAuthorityToChange(transaction, id));
  if (authority.custody == Custody::kExternalParent) return absl::OkStatus();
  if (drip::TierOf(id) != drip::Tier::kRaa)
    return Invalid("authority.custody: only an RAA can move to another parent");
  // Or an RAA's own admin could outlast the term that the apex gave it.
  DIME_RETURN_IF_ERROR(transaction.RequireWholeScope());
  authority.custody = Custody::kExternalParent;
  // A key has one issuer here, so the new parent gets a new one.
  DIME_ASSIGN_OR_RETURN(authority.next_key_reference, transaction.keys().Generate());
  transaction.Audit("prepare-key", NameOf(id), id, "for an external parent");
  return store::UpdateAuthority(transaction.sql(), authority);
}

absl::Status RollAuthorityKey(AuditedTransaction& transaction, drip::HierarchyId id,
                              const RequestedValidity& term) {
  DIME_ASSIGN_OR_RETURN(Authority authority, OwnAuthorityToChange(transaction, id));
  if (authority.custody == Custody::kExternalParent) {
    DIME_RETURN_IF_ERROR(RefuseTerm(term));
    if (!authority.next_key_reference.empty()) return absl::OkStatus();
    DIME_ASSIGN_OR_RETURN(authority.next_key_reference, transaction.keys().Generate());
    transaction.Audit("prepare-key", NameOf(id), id);
    return store::UpdateAuthority(transaction.sql(), authority);
  }
  DIME_ASSIGN_OR_RETURN(const auto parent, LocalParentOf(transaction, id));
  if (!parent) {
    return absl::FailedPreconditionError(
        "this apex is its own root, which verifiers hold as their anchor; only an apex under an "
        "offline root can roll its key");
  }
  // Or an HDA's own admin could outlast the term that the RAA gave it.
  DIME_RETURN_IF_ERROR(transaction.RequireInScope(parent->authority.id));
  if (term.not_before > transaction.now())
    return Invalid("term.start_time: the new key issues at once, so it cannot begin later");
  DIME_RETURN_IF_ERROR(GiveNewKey(transaction, authority, parent, term));
  transaction.Audit("roll-key", NameOf(id), id, authority.entity().identity.det.ToString());
  return store::UpdateAuthority(transaction.sql(), authority);
}

Time ZoneKeyRetireTime(const AuditedTransaction& transaction, Duration parent_ttl) {
  return transaction.now() + transaction.dns_ttl() + std::max(transaction.dns_ttl(), parent_ttl) +
         kRolloverMargin;
}

// A double-signature rollover (RFC 6781 4.1.1.2): both keys sign, and both have a DS, until every
// cache has seen the new one.
absl::Status RollZoneKeys(AuditedTransaction& transaction, drip::HierarchyId id, bool finish,
                          Duration parent_ttl) {
  if (parent_ttl > kLongestParentTtl) return Invalid("parent_ttl: at most 7 days");
  DIME_ASSIGN_OR_RETURN(Authority authority, OwnAuthorityToChange(transaction, id));
  std::erase_if(authority.zones, std::mem_fn(&Zone::is_signed_elsewhere));
  if (authority.zones.empty()) {
    return absl::FailedPreconditionError(
        "its zones are signed by their primary server, so roll their keys there");
  }
  const Zone& first = authority.zones.at(0);
  if (finish ? first.lasting_keys < 2 : first.ds.size() > 1) {
    return absl::FailedPreconditionError(finish ? "no rollover is waiting to be finished"
                                                : "the last rollover is not over yet");
  }
  DIME_ASSIGN_OR_RETURN(const auto delegated, ZonesForParent(transaction, authority));
  // A zone that another server signs does not roll here, so its parent need not be told.
  const bool parent_is_here = (authority.custody == Custody::kLocal && ParentOf(id)) ||
                              std::ranges::all_of(delegated, &Zone::is_signed_elsewhere);
  const Time retire_time = ZoneKeyRetireTime(transaction, parent_ttl);
  for (const Zone& zone : authority.zones) {
    if (!finish) {
      DIME_ASSIGN_OR_RETURN(const store::ZoneKey key, dns::NewZoneKey(zone.prefix));
      DIME_RETURN_IF_ERROR(store::InsertZoneKey(transaction.sql(), zone.id, key));
    }
    if (finish || parent_is_here)
      DIME_RETURN_IF_ERROR(
          store::RetireOlderZoneKeys(transaction.sql(), zone.id, retire_time, transaction.now()));
  }
  DIME_ASSIGN_OR_RETURN(const auto zones, store::ZonesOf(transaction.sql(), id, transaction.now()));
  transaction.Audit(finish ? "retire-zone-keys" : "roll-zone-keys", NameOf(id), id,
                    Described(authority.profile, zones));
  return absl::OkStatus();
}

absl::Status RevokeAuthority(AuditedTransaction& transaction, drip::HierarchyId id,
                             const std::string& reason) {
  DIME_RETURN_IF_ERROR(At("reason", CheckText(reason)));
  DIME_RETURN_IF_ERROR(transaction.RequireInScope(id));
  if (!ParentOf(id))
    return Invalid("name: an apex cannot be revoked; take it out of the verifiers' anchors");
  DIME_ASSIGN_OR_RETURN(const Authority authority,
                        store::GetAuthority(transaction.sql(), id, store::Lock::kExclusive));
  if (authority.revoke_time) return absl::OkStatus();
  transaction.Audit("revoke", NameOf(id), id, reason);
  return store::RevokeAllUnder(transaction.sql(), id, reason, transaction.now());
}

absl::Status RevokeEarlierKey(AuditedTransaction& transaction, drip::HierarchyId id,
                              const drip::Det& det, const std::string& reason) {
  DIME_RETURN_IF_ERROR(At("reason", CheckText(reason)));
  DIME_RETURN_IF_ERROR(transaction.RequireInScope(id));
  DIME_ASSIGN_OR_RETURN(const Authority authority, AuthorityToChange(transaction, id));
  // Only its parent's revocation list can disown a delegated child's key, so the parent may too.
  if (authority.custody == Custody::kDelegated)
    DIME_RETURN_IF_ERROR(transaction.RequireInScope(ParentOf(id).value_or(id)));
  DIME_ASSIGN_OR_RETURN(std::optional<Entity> entity, store::FindEntity(transaction.sql(), det));
  const bool is_in_use = std::any_of(authority.lineage.begin(), authority.lineage.end(),
                                     [&](const Entity& used) { return used.identity.det == det; });
  if (!entity || det.hierarchy() != id || !IsIssuingKey(*entity) || is_in_use) {
    return Invalid("earlier_det: ", det.ToString(), " is not an earlier key of ", LabelOf(id));
  }
  if (entity->revoke_time) return absl::OkStatus();
  entity->revoke_time = transaction.now();
  transaction.Audit("revoke-key", NameOf(id), id, Cat(det.ToString(), " ", reason));
  return store::UpdateEntity(transaction.sql(), *entity);
}

}  // namespace dime::registry

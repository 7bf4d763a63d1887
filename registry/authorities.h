#pragma once

#include "registry/audited_transaction.h"
#include "registry/rules.h"

// The apex, RAAs and HDAs. delegation.h has what crosses installations.
namespace dime::registry {

struct NewAuthority {
  drip::HierarchyId id;
  Custody custody = Custody::kLocal;
  Profile profile;
  RequestedValidity term;
  bool has_country_zone = false;
};

absl::Status CreateAuthority(AuditedTransaction& transaction, const NewAuthority& request);
// Returns the authority with its zones.
absl::StatusOr<Authority> GetAuthority(AuditedTransaction& transaction, drip::HierarchyId id);
absl::StatusOr<std::vector<Authority>> ListAuthorities(AuditedTransaction& transaction,
                                                       std::optional<drip::HierarchyId> after,
                                                       size_t limit);
// Returns the lineage of each key that it has had, the latest first.
absl::StatusOr<std::vector<Lineage>> ListAuthorityKeys(AuditedTransaction& transaction,
                                                       drip::HierarchyId id);
absl::Status UpdateProfile(AuditedTransaction& transaction, drip::HierarchyId id,
                           const std::function<void(Profile&)>& edit, bool adds_country_zone);

inline bool HasPolicy(const Authority& authority) {
  return drip::TierOf(authority.id) == drip::Tier::kHda && authority.custody != Custody::kDelegated;
}
// It is in policy.cc.
absl::Status UpdatePolicy(AuditedTransaction& transaction, drip::HierarchyId id,
                          const std::function<void(HdaPolicy&)>& edit);
// Lets an RAA that our own apex has endorsed apply to another apex, and prepares the key for that.
// What it has issued stays valid under our apex. Doing it again changes nothing.
absl::Status GiveExternalParent(AuditedTransaction& transaction, drip::HierarchyId id);
absl::Status RollAuthorityKey(AuditedTransaction& transaction, drip::HierarchyId id,
                              const RequestedValidity& term);
absl::Status RollZoneKeys(AuditedTransaction& transaction, drip::HierarchyId id, bool finish,
                          Duration parent_ttl);
// When no cache can need a DNSSEC key any more that is replaced now.
Time ZoneKeyRetireTime(const AuditedTransaction& transaction, Duration parent_ttl);
// Revoking again changes nothing.
absl::Status RevokeAuthority(AuditedTransaction& transaction, drip::HierarchyId id,
                             const std::string& reason);
absl::Status RevokeEarlierKey(AuditedTransaction& transaction, drip::HierarchyId id,
                              const drip::Det& det, const std::string& reason);

// Returns the authority, locked until the transaction ends. It fails if the authority is revoked.
absl::StatusOr<Authority> AuthorityToChange(AuditedTransaction& transaction, drip::HierarchyId id);

}  // namespace dime::registry

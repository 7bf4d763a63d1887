#include "registry/country_zones.h"

#include "registry/dns/zone_key.h"
#include "registry/rules.h"
#include "registry/store/store.h"

namespace dime::registry {
namespace {

std::array<drip::HierarchyId, 4> RaasOfCountry(drip::HierarchyId id) {
  std::array<drip::HierarchyId, 4> raas{};
  for (size_t i = 0; i < raas.size(); ++i) raas[i].raa = static_cast<uint16_t>(id.raa / 4 * 4 + i);
  return raas;
}

absl::StatusOr<std::optional<Zone>> FindCountryZone(AuditedTransaction& transaction,
                                                    drip::HierarchyId id) {
  const std::optional<std::string> prefix = drip::CountryZonePrefix(id);
  if (!prefix) return std::nullopt;
  DIME_ASSIGN_OR_RETURN(auto zone,
                        store::FindEnclosingZone(transaction.sql(), *prefix, transaction.now()));
  if (zone && zone->prefix != *prefix) zone.reset();
  return zone;
}

absl::Status IsHeldBy(const Zone& zone) {
  return absl::FailedPreconditionError(Cat(
      "the country's zone ", drip::DnsNameOf(zone.prefix), " is ",
      zone.is_delegated ? "delegated to " : "held by ", LabelOf(zone.owner),
      zone.is_delegated ? ", so its other RAAs must be in the same installation as that one" : ""));
}

}  // namespace

absl::Status AddCountryZone(AuditedTransaction& transaction, drip::HierarchyId id) {
  const std::optional<std::string> prefix = drip::CountryZonePrefix(id);
  if (!prefix) return Invalid("has_country_zone: only the RAAs from 4-0 to 3999-0 are countries'");
  // Whoever holds the zone decides where all four lead.
  for (const drip::HierarchyId raa : RaasOfCountry(id))
    DIME_RETURN_IF_ERROR(transaction.RequireInScope(raa));
  DIME_ASSIGN_OR_RETURN(const auto present, FindCountryZone(transaction, id));
  if (present) return present->owner == id ? absl::OkStatus() : IsHeldBy(*present);
  transaction.Audit("add-country-zone", NameOf(id), id, drip::DnsNameOf(*prefix));
  return dns::CreateOwnZone(transaction.sql(), id, *prefix);
}

absl::Status RequireCountryZoneIsNotDelegated(AuditedTransaction& transaction,
                                              drip::HierarchyId id) {
  DIME_ASSIGN_OR_RETURN(const auto zone, FindCountryZone(transaction, id));
  return zone && zone->is_delegated && zone->owner != id ? IsHeldBy(*zone) : absl::OkStatus();
}

absl::StatusOr<std::vector<Zone>> ZonesForParent(AuditedTransaction& transaction,
                                                 const Authority& authority) {
  DIME_ASSIGN_OR_RETURN(const auto zone, FindCountryZone(transaction, authority.id));
  if (!zone) return authority.zones;
  return zone->owner == authority.id ? std::vector{*zone} : std::vector<Zone>();
}

absl::Status CheckCountryDelegation(AuditedTransaction& transaction, drip::HierarchyId id,
                                    const std::vector<Zone>& zones) {
  if (!drip::CountryZonePrefix(id)) return absl::OkStatus();
  if (zones.empty()) {
    DIME_ASSIGN_OR_RETURN(const auto zone, FindCountryZone(transaction, id));
    if (zone && zone->is_delegated && zone->owner != id) return absl::OkStatus();
    return absl::FailedPreconditionError(
        "it relies on its country's /40, so endorse the RAA that holds that zone first");
  }
  DIME_RETURN_IF_ERROR(RequireCountryZoneIsNotDelegated(transaction, id));
  const bool takes_country = zones[0].prefix.size() == drip::kCountryZoneDigits;
  for (const drip::HierarchyId raa : RaasOfCountry(id)) {
    const absl::StatusOr<Authority> other =
        store::GetAuthority(transaction.sql(), raa, store::Lock::kNone);
    if (raa == id || absl::IsNotFound(other.status())) continue;
    DIME_RETURN_IF_ERROR(other.status());
    DIME_ASSIGN_OR_RETURN(const auto own,
                          store::ZonesOf(transaction.sql(), raa, transaction.now()));
    if (takes_country ? !own.empty() : own.empty() && !other->revoke_time) {
      return absl::FailedPreconditionError(
          Cat(LabelOf(raa), takes_country ? " has zones of its own within this /40"
                                          : " relies on the /40 that this would take away"));
    }
  }
  return absl::OkStatus();
}

}  // namespace dime::registry

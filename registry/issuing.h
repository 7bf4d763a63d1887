#pragma once

#include "drip/certificate.h"
#include "registry/audited_transaction.h"
#include "registry/rules.h"

// What the operations on authorities and on registrations share.
namespace dime::registry {

// The bases of the URIs in a certificate. Either may be empty.
struct CertificateUris {
  std::string private_registry;
  std::string revocation_list;  // It is the issuer's.
};
// Signs the endorsement and the certificate.
absl::Status Certify(Entity& entity, bool is_ca, const CertificateUris& uris,
                     const drip::Det& issuer, const drip::Signer& key,
                     const std::optional<AircraftAddress>& adsb = {},
                     const drip::NodeProfile& node = {});
inline constexpr size_t kMaxRangesPerHda = 100;

// Random, so that serial numbers do not show which session IDs were issued together.
inline drip::Bytes NewSerialNumber() { return drip::RandomBytes(16); }

// An authority that can issue now, with its key. It cannot be revoked until the transaction ends.
struct Issuer {
  Authority authority;
  std::shared_ptr<const drip::Signer> key;
};
absl::StatusOr<Issuer> OpenIssuer(AuditedTransaction& transaction, drip::HierarchyId id);
// Empty means the only HDA in the caller's scope.
absl::StatusOr<Issuer> OpenHda(AuditedTransaction& transaction,
                               std::optional<drip::HierarchyId> id);

// Signs the entity under the HDA's current key, and puts the new chain into its BRID.
absl::Status CertifyRegistration(Registration& registration, const Issuer& hda,
                                 std::optional<drip::BridRecord> broadcast,
                                 const drip::NodeProfile& node);

// Signs the certificate of an HDA's key again, with the ranges of ADS-B addresses that the HDA has
// now. Any other authority's stays as it is. `issuer_key` must have signed the present one.
absl::Status CertifyAddressRanges(AuditedTransaction& transaction, Custody custody, Entity& entity,
                                  const drip::Signer& issuer_key);

// A key of the authority `id`, endorsed by `issuer`, or by itself if that is null.
absl::StatusOr<Entity> EndorseAuthorityKey(drip::HierarchyId id, const drip::PublicKey& key,
                                           const CertificateUris& uris,
                                           const RequestedValidity& term, const Entity* issuer,
                                           const drip::Signer& issuer_key, Time now);

// Refuses a DET that is taken. `field` is where the key came from. The message is right only for a
// single entity.
absl::Status InsertNew(AuditedTransaction& transaction, const std::vector<const Entity*>& entities,
                       std::string_view field);

}  // namespace dime::registry

#pragma once

#include "drip/records.h"
#include "registry/addresses.h"
#include "registry/issuing.h"

namespace dime::registry {

// registrations.cc

struct NewRegistration {
  std::optional<drip::HierarchyId> authority;  // Empty means the only HDA.
  drip::Bytes certificate_request;
  uint32_t entity_type = drip::kEntityAircraft;
  // Without the DET and the endorsements, which are added.
  std::optional<drip::BridRecord> broadcast;
  RequestedValidity term;
  PrivateDetails private_details;
  std::optional<drip::Det> session_of;
  std::optional<WantedAddress> adsb;
  drip::NodeProfile node;  // The caller has validated it.
};

absl::StatusOr<drip::Det> Register(AuditedTransaction& transaction, const NewRegistration& request);

// Register in two steps, so that a batch can be stored with a few statements.
struct Draft {
  Registration registration;
  PrivateDetails private_details;
  RequestKey key;  // If it has an ID, a retry will find the DET under it.
};
// Opens each HDA once.
class Drafter {
 public:
  explicit Drafter(AuditedTransaction& transaction) : transaction_(transaction) {}
  // Checks and signs, and stores nothing.
  absl::StatusOr<Draft> Make(const NewRegistration& request);

 private:
  AuditedTransaction& transaction_;
  std::vector<std::pair<std::optional<drip::HierarchyId>, Issuer>> hdas_;
};
// kAlreadyExists if any DET, key or request ID is not new. Part of it may then have been written.
absl::Status Store(AuditedTransaction& transaction, std::span<const Draft> drafts);

absl::StatusOr<Registration> GetRegistration(AuditedTransaction& transaction, const drip::Det& det);
// Returns the registration, locked until the transaction ends.
absl::StatusOr<Registration> RegistrationToChange(AuditedTransaction& transaction,
                                                  const drip::Det& det);
struct Family {
  Registration registration;
  std::optional<Registration> owner;  // Of a session ID.
};
// Locks both. The owner comes first, as in its own suspension, or the two could deadlock.
absl::StatusOr<Family> FamilyToChange(AuditedTransaction& transaction, const drip::Det& det);
absl::StatusOr<std::vector<Registration>> ListRegistrations(AuditedTransaction& transaction,
                                                            const RegistrationFilter& filter,
                                                            std::optional<drip::Det> after,
                                                            size_t limit);
// The caller has listed by the same filter, which checks and audits it.
absl::StatusOr<int64_t> CountRegistrations(AuditedTransaction& transaction,
                                           const RegistrationFilter& filter);

// What anyone may know of a DET that was issued here, an authority's included.
struct PublicRecord {
  Lineage lineage;  // Ends in the entity itself.
  State state = State::kActive;
  Authority authority;  // That of its numbers.
};
absl::StatusOr<PublicRecord> GetPublicRecord(AuditedTransaction& transaction, const drip::Det& det);
inline absl::Status NoPublicRecord() {
  return absl::NotFoundError("no active registration has this DET");
}

// renewal.cc

// Node IDs are certified again only if `node` has them. The reason goes into the audit log.
absl::Status Renew(AuditedTransaction& transaction, const drip::Det& det,
                   const RequestedValidity& term, const drip::NodeProfile& node = {},
                   const std::string& reason = {});
// Signs it again under its HDA's current key, without making it last longer. Unlike a renewal, this
// also works for a session ID.
absl::Status Recertify(AuditedTransaction& transaction, const drip::Det& det);

// What an aircraft signs to renew itself. It ends in digits, so it cannot pass for DRIP evidence.
std::string RenewalText(const drip::Det& det, Time time);
absl::Status RenewOwn(AuditedTransaction& transaction, const drip::Det& det, Time time,
                      const drip::Signature& signature);

// life_cycle.cc. Each also applies to the registration's session IDs, and changes nothing if
// repeated.

absl::Status Suspend(AuditedTransaction& transaction, const drip::Det& det,
                     const std::string& reason);
absl::Status Resume(AuditedTransaction& transaction, const drip::Det& det);
absl::Status Revoke(AuditedTransaction& transaction, const drip::Det& det,
                    const std::string& reason);

// holds.cc

// Suspends it too. A wider scope takes over a hold that exists.
absl::Status PlaceHold(AuditedTransaction& transaction, const drip::Det& det,
                       const std::string& reason);
// It needs the scope that placed the hold, or a wider one. The registration stays suspended.
absl::Status ReleaseHold(AuditedTransaction& transaction, const drip::Det& det);
// Fails, and names the holder, if it has a hold.
absl::Status RequireNoHold(const Registration& registration);
// The same for its private details, which a session ID shares with its registration.
absl::Status RequireNoHoldOnDetails(AuditedTransaction& transaction, const Family& family);

// aircraft_links.cc

// Returns the Links of an HDA's aircraft, for a trust bundle. It leaves out session IDs, which
// would otherwise lose their privacy, and what is withdrawn or has ended. Each call is audited.
absl::StatusOr<std::vector<drip::Endorsement>> ListAircraftLinks(AuditedTransaction& transaction,
                                                                 drip::HierarchyId hda,
                                                                 std::optional<drip::Det> after,
                                                                 size_t limit);

// private_details.cc

struct OwnerDetails {
  PrivateDetails details;
  std::optional<drip::Det> session_of;
};
// `channel` and the caller's `reason`, which may be empty, go into the audit log.
absl::StatusOr<OwnerDetails> ReadPrivateDetails(AuditedTransaction& transaction,
                                                const drip::Det& det, const std::string& channel,
                                                const std::string& reason);
absl::Status UpdatePrivateDetails(AuditedTransaction& transaction, const drip::Det& det,
                                  const std::function<void(PrivateDetails&)>& edit);
absl::Status ErasePrivateDetails(AuditedTransaction& transaction, const drip::Det& det);

}  // namespace dime::registry

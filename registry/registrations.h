#pragma once

#include "drip/records.h"
#include "registry/addresses.h"
#include "registry/issuing.h"

namespace dime::registry {

// registrations.cc

struct NewRegistration {
  std::optional<drip::HierarchyId> authority;  // Empty means the only HDA.
  drip::Bytes certificate_request;
  std::optional<drip::PublicKey> proven_key;  // It stands in for the request.
  uint32_t entity_type = drip::kEntityAircraft;
  // Without the DET and the endorsements, which are added.
  std::optional<drip::BridRecord> broadcast;
  RequestedValidity term;
  PrivateDetails private_details;
  std::optional<drip::Det> session_of;
  std::optional<WantedAddress> adsb;
  drip::NodeProfile node;  // The caller has validated it.
  std::string lost_code;
  bool has_clear_serial = false;  // It comes from a registration that was not suspect.
};

absl::StatusOr<drip::Det> Register(AuditedTransaction& transaction, const NewRegistration& request);

// Register in two steps, so that a batch can be stored with a few statements.
struct Draft {
  Registration registration;
  PrivateDetails private_details;
  RequestKey key;  // If it has an ID, a retry will find the DET under it.
  std::string lost_code;
  bool refuses_stolen = false;  // As its HDA's policy says.
  bool has_clear_serial = false;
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
// kAlreadyExists if any DET, key or request ID is not new, and kFailedPrecondition if any is
// refused as stolen. Part of it may then have been written.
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
                                                            const RegistrationPlace& after,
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
// It returns the end that it had before.
absl::StatusOr<Time> Renew(AuditedTransaction& transaction, const drip::Det& det,
                           const RequestedValidity& term, const drip::NodeProfile& node = {},
                           const std::string& reason = {});
// Signs it again under its HDA's current key, without making it last longer. Unlike a renewal, this
// also works for a session ID.
absl::Status Recertify(AuditedTransaction& transaction, const drip::Det& det);

// The same as Renew without a term, for a registration that the caller has locked and changed.
absl::Status RenewLocked(AuditedTransaction& transaction, Registration registration,
                         const Issuer& hda);

// transfer.cc
// Revokes `sold`, and registers the buyer's key for the same airframe.
absl::StatusOr<drip::Det> Transfer(AuditedTransaction& transaction, const drip::Det& sold,
                                   NewRegistration buyer, const std::string& reason);
struct Sale {
  Time time;
  drip::Det buyer;
};
absl::StatusOr<std::optional<Sale>> SaleOf(AuditedTransaction& transaction, const drip::Det& sold);

// life_cycle.cc. Each also applies to the registration's session IDs, and changes nothing if the
// same actor repeats it.
// Records the actor's suspension, hold or revocation beside any others. False for a repeat.
absl::StatusOr<bool> Restrict(AuditedTransaction& transaction, const Registration& registration,
                              const char* action, const std::string& reason);
// Fails if it has a restriction that was placed after `seen`, and so is unknown to the caller.
absl::Status RequireAllSeen(AuditedTransaction& transaction, const drip::Det& det,
                            std::optional<Time> seen);
// Deletes all restrictions with this action, and warns of those that others have placed.
absl::Status LiftRestrictions(AuditedTransaction& transaction, const Registration& registration,
                              const char* action);

absl::Status Suspend(AuditedTransaction& transaction, const drip::Det& det,
                     const std::string& reason);
absl::Status Resume(AuditedTransaction& transaction, const drip::Det& det,
                    const std::string& reason);
absl::Status Revoke(AuditedTransaction& transaction, const drip::Det& det,
                    const std::string& reason);

// holds.cc

// Suspends it too. A wider scope takes over a hold that exists.
absl::Status PlaceHold(AuditedTransaction& transaction, const drip::Det& det,
                       const std::string& reason);
// It needs the scope that placed the hold, or a wider one. The registration stays suspended.
absl::Status ReleaseHold(AuditedTransaction& transaction, const drip::Det& det,
                         const std::string& reason);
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
  PrivatePeriod period;
  std::optional<drip::Det> session_of;
  std::string caveat;  // Why this person may not have flown it at that time.
};
// `channel` and the caller's `reason`, which may be empty, go into the audit log. Without a `time`,
// it returns the present details, or for a session ID those from when it began.
absl::StatusOr<OwnerDetails> ReadPrivateDetails(AuditedTransaction& transaction,
                                                const drip::Det& det, const std::string& channel,
                                                const std::string& reason,
                                                std::optional<Time> time = {});
// A change of a value begins a new period, unless it is a correction.
absl::Status UpdatePrivateDetails(AuditedTransaction& transaction, const drip::Det& det,
                                  const std::function<void(PrivateDetails&)>& edit,
                                  bool is_correction = false);
absl::Status ErasePrivateDetails(AuditedTransaction& transaction, const drip::Det& det);

}  // namespace dime::registry

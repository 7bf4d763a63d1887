#pragma once

#include "registry/registrations.h"

// What the owner of an aircraft can do without a credential, with its key or its lost code. Each
// function that takes a proof has the transaction go on as that aircraft.
namespace dime::registry {

struct OwnerProof {
  Time time;
  drip::Bytes nonce;
  drip::Signature signature{};
};

// It returns the end that it had before.
absl::StatusOr<Time> RenewOwn(AuditedTransaction& transaction, const drip::Det& det, Time time,
                              const drip::Signature& signature);
// Checks that the key of `det` has signed for this subject, and spends the proof.
absl::Status ProveOwner(AuditedTransaction& transaction, const drip::Det& det,
                        const OwnerProof& proof, std::string_view subject);

struct OwnSession {
  drip::PublicKey key{};
  drip::Signature signature{};  // By that key, over the same text as the owner's proof.
  RequestedValidity term;
};

absl::StatusOr<drip::Det> CreateOwnSession(AuditedTransaction& transaction, const drip::Det& det,
                                           const OwnerProof& proof, const OwnSession& session);
absl::StatusOr<std::vector<Registration>> ListOwnSessions(AuditedTransaction& transaction,
                                                          const drip::Det& det,
                                                          const OwnerProof& proof,
                                                          const RegistrationPlace& after,
                                                          size_t limit);
absl::Status RevokeOwn(AuditedTransaction& transaction, const drip::Det& det,
                       const OwnerProof& proof);

absl::Status SetLostCode(AuditedTransaction& transaction, const drip::Det& det,
                         const std::string& code);
absl::StatusOr<std::optional<drip::Det>> FindByLostCode(AuditedTransaction& transaction,
                                                        const std::string& code);
// Revokes the registration that has this code, and puts it on hold for its HDA.
absl::StatusOr<drip::Det> ReportLost(AuditedTransaction& transaction, const std::string& code);

}  // namespace dime::registry

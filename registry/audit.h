#pragma once

#include "registry/audited_transaction.h"

// The audit log: each entry's hash covers the one before, and each transaction's run is signed.
namespace dime::registry {

// Holds the lock that orders all writers, so it comes last in a transaction.
absl::Status AppendToAuditLog(database::Transaction& sql, KeyStore& keys,
                              std::vector<AuditEntry> entries);

struct SignedHead {
  Checkpoint checkpoint;
  drip::PublicKey key{};
};
absl::StatusOr<SignedHead> LatestCheckpoint(AuditedTransaction& transaction);

// The entries about the audit key have this resource name.
inline constexpr char kAuditKeyName[] = "auditKey";
// Has the old key sign an entry that names the new one, which signs from then on.
absl::Status RollAuditKey(AuditedTransaction& transaction);
struct AuditKeyChange {
  drip::PublicKey from{};
  drip::PublicKey to{};
};
// Empty for any entry but that of a roll.
std::optional<AuditKeyChange> KeyChangeIn(const AuditEntry& entry);

// Checks a log from its first entry on. It trusts nothing but the known checkpoints. Failures are
// kDataLoss, and name the first entry that is wrong.
class AuditVerifier {
 public:
  // Each checkpoint in `known` must be found in the log, at a place where its key is in force.
  AuditVerifier(const drip::PublicKey& first_key, std::vector<SignedHead> known)
      : key_(first_key), known_(std::move(known)) {}

  absl::Status Add(const AuditEntry& entry);
  absl::Status Finish() const;

 private:
  absl::Status CheckKnown() const;

  drip::PublicKey key_;
  const std::vector<SignedHead> known_;
  int64_t last_ = 0;
  int64_t last_signed_ = 0;
  drip::Bytes hash_;
};

}  // namespace dime::registry

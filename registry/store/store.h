#pragma once

#include "database/database.h"
#include "registry/model.h"

// Reads and writes the registry's tables. Callers decide, and own the transactions.
namespace dime::registry::store {

using database::Transaction;

absl::Status Migrate(database::Database& database);

// What DNS serves for one DET. `brid` is empty for an authority.
struct Records {
  drip::Bytes hhit;
  drip::Bytes brid;
};

// False if the DET is taken.
absl::StatusOr<bool> InsertEntity(Transaction& transaction, const Entity& entity,
                                  const Records& records);
absl::StatusOr<std::optional<Entity>> FindEntity(Transaction& transaction, const drip::Det& det);
// The entity and all above it.
absl::StatusOr<Lineage> LineageOf(Transaction& transaction, const drip::Det& det);
// Empty unless the DET is active at `now`.
absl::StatusOr<std::optional<Records>> FindPublishedRecords(Transaction& transaction,
                                                            const drip::Det& det, Time now);

// Until the transaction ends, no other can add an authority.
absl::Status LockAuthorities(Transaction& transaction);
absl::Status InsertAuthority(Transaction& transaction, const Authority& authority);
// Without its zones.
absl::StatusOr<std::optional<Authority>> FindAuthority(Transaction& transaction,
                                                       drip::HierarchyId id);
absl::StatusOr<std::vector<drip::HierarchyId>> ListAuthorities(
    Transaction& transaction, std::optional<drip::HierarchyId> after, size_t limit);
absl::StatusOr<std::vector<drip::HierarchyId>> ListHdas(Transaction& transaction, size_t limit);

absl::Status InsertRegistration(Transaction& transaction, const Registration& registration);
absl::StatusOr<std::optional<Registration>> FindRegistration(Transaction& transaction,
                                                             const drip::Det& det);
absl::StatusOr<std::vector<Registration>> ListRegistrations(Transaction& transaction,
                                                            const RegistrationFilter& filter,
                                                            Time now,
                                                            std::optional<drip::Det> after,
                                                            size_t limit);
// Does nothing to one that is already revoked.
absl::Status MarkRevoked(Transaction& transaction, const drip::Det& det, const std::string& reason,
                         Time now);

struct ZoneKey {
  int64_t id = 0;
  std::string private_key;
  std::string ds;
};
absl::Status InsertZone(Transaction& transaction, drip::HierarchyId owner, const Zone& zone,
                        const ZoneKey& key);
absl::StatusOr<std::optional<Zone>> FindZone(Transaction& transaction, const std::string& prefix);
absl::StatusOr<std::vector<Zone>> ZonesOf(Transaction& transaction, drip::HierarchyId owner);
absl::StatusOr<std::vector<ZoneKey>> KeysOfZone(Transaction& transaction,
                                                const std::string& prefix);

struct EarlierRequest {
  drip::Bytes fingerprint;
  drip::Det det;
};
// Empty if this is the first call under the key. A concurrent one is waited for.
absl::StatusOr<std::optional<EarlierRequest>> ClaimRequest(Transaction& transaction,
                                                           const RequestKey& key);
absl::Status CompleteRequest(Transaction& transaction, const RequestKey& key, const drip::Det& det);

}  // namespace dime::registry::store

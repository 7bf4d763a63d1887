#pragma once

#include <map>

#include "database/database.h"
#include "drip/hash.h"
#include "drip/revocation_list.h"
#include "drip/status_list.h"
#include "registry/model.h"

// Reads and writes the registry's tables. Callers decide, and own the transactions.
namespace dime::registry::store {

using database::Transaction;

// Held on a row until the transaction ends.
enum class Lock : uint8_t { kNone, kShared, kExclusive };

// schema.cc
absl::Status Migrate(database::Database& database);
// For a role that may only read: fails unless the schema is the one that this program knows.
absl::Status CheckSchema(database::Database& database);
// Whatever the schema's version, so that a replica keeps serving while a newer one migrates.
absl::Status Ping(database::Database& database);
// Commits a transaction that changes nothing. A standby learns from these how current it is.
// It fails if the database is read-only.
absl::Status CommitHeartbeat(Transaction& sql);
// On a standby, the commit time of the last transaction that has reached it.
absl::StatusOr<std::optional<Time>> ReplayedUntil(Transaction& sql);
struct ServerFacts {
  Time now;
  bool flushes = false;
  bool is_read_only = false;
  bool lacks_standby = false;  // Commits wait for a standby, and none is connected.
};
absl::StatusOr<ServerFacts> ReadServerFacts(Transaction& sql);

// entities.cc
// False if any DET is taken. The others are inserted even so.
absl::StatusOr<bool> InsertEntities(Transaction& sql, const std::vector<const Entity*>& entities);
absl::Status UpdateEntity(Transaction& sql, const Entity& entity);
// Keeps the key of another apex out of DNS.
absl::Status MarkForeign(Transaction& sql, const drip::Det& det);
absl::StatusOr<std::optional<Entity>> FindEntity(Transaction& sql, const drip::Det& det);
// Returns the issuing keys with these numbers, the latest first.
absl::StatusOr<std::vector<drip::Det>> ListIssuingKeys(Transaction& sql, drip::HierarchyId id,
                                                       size_t limit);
// Whether any DET with the key of one of these is revoked or suspended.
absl::StatusOr<bool> IsAnyKeyWithdrawn(Transaction& sql,
                                       const std::vector<const Entity*>& entities);
// The entity and all above it.
absl::StatusOr<Lineage> LineageOf(Transaction& sql, const drip::Det& det);
struct Records {
  drip::Bytes hhit;
  drip::Bytes brid;
};
// Empty unless the DET is active at `now`.
absl::StatusOr<std::optional<Records>> FindPublishedRecords(Transaction& sql, const drip::Det& det,
                                                            Time now);

// revocations.cc
// Returns what this key has certified and is now revoked or suspended. Some of it may have expired.
// If the key itself counts as revoked since `key_revoke_time`, that is all it has certified.
absl::StatusOr<std::vector<drip::RevokedCertificate>> ListWithdrawnCertificates(
    Transaction& sql, const drip::Det& issuer, std::optional<Time> key_revoke_time, Time now,
    size_t limit);
// Whether its certificate is one that this DET has had before.
absl::StatusOr<bool> WasReplaced(Transaction& sql, const Entity& entity);
// Whether the audit log has an entry after this one that may have changed a revocation list.
absl::StatusOr<bool> MayHaveWithdrawnSince(Transaction& sql, int64_t sequence);
// Deletes up to `limit` replaced certificates that ended before then, and returns how many.
absl::StatusOr<size_t> DeleteEndedCertificates(Transaction& sql, Time before, size_t limit);

// status_lists.cc
// Returns the issuing keys that end after then, those of other installations included.
absl::StatusOr<std::vector<Entity>> ListIssuingKeysEndingAfter(Transaction& sql, Time time);
// Returns, for each issuing key, the DETs that are withdrawn at `now` while one of that key's
// endorsements of them ends after `ends_after`. Those of a revoked authority are left out.
absl::StatusOr<std::map<drip::Det, drip::StatusList::Entries>> ListWithdrawnEntries(
    Transaction& sql, Time now, Time ends_after);
// Returns the endorsements of an HDA's aircraft that are active or pending, in order of their DETs.
absl::StatusOr<std::vector<drip::Bytes>> ListAircraftEndorsements(Transaction& sql,
                                                                  drip::HierarchyId hda, Time now,
                                                                  std::optional<drip::Det> after,
                                                                  size_t limit);

// authorities.cc
// Claims its numbers. kAlreadyExists if they are taken.
absl::Status InsertAuthority(Transaction& sql, const Authority& authority);
// False if a later application has been endorsed.
absl::StatusOr<bool> AdvanceApplicationTime(Transaction& sql, drip::HierarchyId id, Time time);
// Also gives its zones its name servers.
absl::Status UpdateAuthority(Transaction& sql, const Authority& authority);
absl::Status WritePolicy(Transaction& sql, drip::HierarchyId id, const HdaPolicy& policy);
// Without its zones. kNotFound if there is none.
absl::StatusOr<Authority> GetAuthority(Transaction& sql, drip::HierarchyId id, Lock lock);
absl::StatusOr<std::vector<drip::HierarchyId>> ListAuthorities(
    Transaction& sql, const Scope& scope, std::optional<drip::HierarchyId> after, size_t limit);
// Those whose keys are here, and that are not revoked.
absl::StatusOr<std::vector<drip::HierarchyId>> ListOwnHdas(Transaction& sql, const Scope& scope,
                                                           size_t limit);
// Of their current keys. kLatestTime if there is none.
absl::StatusOr<Time> FirstEndOfOwnAuthorities(Transaction& sql);
absl::StatusOr<int64_t> CountOwnAuthorities(Transaction& sql);
// Those that are not revoked, delegated ones too, whose current key ends before then.
absl::StatusOr<int64_t> CountAuthoritiesEnding(Transaction& sql, Time before);
// The authority, those below it, all their DETs, and their delegations.
absl::Status RevokeAllUnder(Transaction& sql, drip::HierarchyId id, const std::string& reason,
                            Time now);

// registrations.cc
absl::Status InsertRegistrations(Transaction& sql,
                                 const std::vector<const Registration*>& registrations);
// With its entity.
absl::Status UpdateRegistration(Transaction& sql, const Registration& registration);
// kNotFound if there is none.
absl::StatusOr<Registration> GetRegistration(Transaction& sql, const drip::Det& det, Lock lock);
absl::StatusOr<std::vector<Registration>> ListRegistrations(Transaction& sql, const Scope& scope,
                                                            const RegistrationFilter& filter,
                                                            Time now,
                                                            const RegistrationPlace& after,
                                                            size_t limit);
absl::StatusOr<int64_t> CountRegistrations(Transaction& sql, const Scope& scope,
                                           const RegistrationFilter& filter, Time now);
// Active registrations other than session IDs.
absl::StatusOr<int64_t> CountEndingSoon(Transaction& sql, const Scope& scope, Time now,
                                        Time before);
// Of its session IDs that are not revoked. kEarliestTime if there is none.
absl::StatusOr<Time> LastEndOfSessions(Transaction& sql, const drip::Det& owner);
// Gives the owner's revocation and suspension to its session IDs that have not ended. One that was
// suspended by itself, rather than at `was_suspended`, stays so.
absl::Status PassOnToSessions(Transaction& sql, const Entity& owner,
                              std::optional<Time> was_suspended, Time now);

// holds.cc
absl::Status WriteHold(Transaction& sql, const drip::Det& det, const Hold& hold);
absl::Status DeleteHold(Transaction& sql, const drip::Det& det);
absl::StatusOr<bool> IsAnySessionOnHold(Transaction& sql, const drip::Det& owner);

// addresses.cc
// False if it overlaps another.
absl::StatusOr<bool> InsertAddressRange(Transaction& sql, const AddressRange& range);
// Those that begin at `from` or above.
absl::StatusOr<std::vector<AddressRange>> ListAddressRanges(Transaction& sql, const Scope& scope,
                                                            uint32_t from, size_t limit, Lock lock);
// False while any of its addresses is in use.
absl::StatusOr<bool> DeleteAddressRange(Transaction& sql, const AddressRange& range, Time now);
// The lowest from `first` to `last` that no other holder has on those days.
absl::StatusOr<std::optional<uint32_t>> FindFreeAddress(Transaction& sql, uint32_t first,
                                                        uint32_t last, const drip::Det& holder,
                                                        const drip::Validity& days);
absl::Status WriteAircraftAddress(Transaction& sql, const Registration& registration);
absl::StatusOr<std::optional<drip::Det>> FindAddressUser(Transaction& sql, uint32_t address,
                                                         Time time);

// zones.cc. Keys that have retired by `now` are left out.
struct ZoneKey {
  int64_t id = 0;
  std::string private_key;
  std::string ds;
};
absl::StatusOr<int64_t> InsertZone(Transaction& sql, drip::HierarchyId owner,
                                   const std::string& prefix, bool is_delegated);
absl::Status DeleteZones(Transaction& sql, drip::HierarchyId owner);
absl::Status InsertZoneKey(Transaction& sql, int64_t zone_id, const ZoneKey& key);
// All but the newest. Also deletes those that have retired.
absl::Status RetireOlderZoneKeys(Transaction& sql, int64_t zone_id, Time retire_time, Time now);
// Makes these the zone's lasting DS records, and retires all others. False if they were already.
absl::StatusOr<bool> ReplaceForeignKeys(Transaction& sql, int64_t zone_id,
                                        const std::vector<std::string>& ds, Time retire_time);
// The deepest at or above `prefix`.
absl::StatusOr<std::optional<Zone>> FindEnclosingZone(Transaction& sql, const std::string& prefix,
                                                      Time now);
// Those that PowerDNS serves, with only their prefixes and IDs.
absl::StatusOr<std::vector<Zone>> ListOwnZones(Transaction& sql);
absl::StatusOr<std::vector<Zone>> ZonesOf(Transaction& sql, drip::HierarchyId owner, Time now);
absl::StatusOr<std::vector<ZoneKey>> SigningKeysOf(Transaction& sql, const std::string& prefix,
                                                   Time now);

// requests.cc
struct EarlierRequest {
  drip::Bytes fingerprint;
  std::string result;
};
// Empty if this is the first call under the key. A concurrent one is waited for.
absl::StatusOr<std::optional<EarlierRequest>> ClaimRequest(Transaction& sql,
                                                           const std::string& caller,
                                                           const RequestKey& key);
// Claims and completes them at once. False if any key has been used.
absl::StatusOr<bool> InsertRequests(Transaction& sql, const std::string& caller,
                                    const std::vector<std::pair<RequestKey, std::string>>& results);
absl::Status CompleteRequest(Transaction& sql, const std::string& caller, const RequestKey& key,
                             const std::string& result);
// Deletes up to `limit` that were made before then, and returns how many.
absl::StatusOr<size_t> DeleteOldRequests(Transaction& sql, Time before, size_t limit);

// tokens.cc. A token is found by its ID or by the hash of its secret.
absl::Status InsertEnrolmentToken(Transaction& sql, const EnrolmentToken& token,
                                  const drip::Hash256& hash);
absl::Status UpdateEnrolmentToken(Transaction& sql, const EnrolmentToken& token);
absl::StatusOr<std::optional<EnrolmentToken>> LockEnrolmentToken(Transaction& sql,
                                                                 const std::string& id,
                                                                 const drip::Hash256& hash);
absl::StatusOr<std::vector<EnrolmentToken>> ListEnrolmentTokens(Transaction& sql,
                                                                const Scope& scope,
                                                                const TokenPage& page);
// Gives a token of either kind a new secret.
absl::Status ReplaceSecret(Transaction& sql, const EnrolmentToken& token,
                           const drip::Hash256& hash);
absl::Status ReplaceSecret(Transaction& sql, const AccessToken& token, const drip::Hash256& hash);
// Revokes those of this creator that can still be used, or have an ACME account, and returns them.
absl::StatusOr<std::vector<EnrolmentToken>> RevokeEnrolmentTokensOf(Transaction& sql,
                                                                    const std::string& creator,
                                                                    Time now);
absl::Status InsertAccessToken(Transaction& sql, const AccessToken& token,
                               const drip::Hash256& hash);
// False if there was nothing to do.
absl::StatusOr<bool> RevokeAccessToken(Transaction& sql, const std::string& id, Time now);
absl::StatusOr<std::optional<AccessToken>> FindAccessToken(Transaction& sql, const std::string& id,
                                                           const drip::Hash256& hash,
                                                           Lock lock = Lock::kNone);
// An identity provider's token is known by its fingerprint. The first is false if it was there.
absl::StatusOr<bool> InsertSignedOutToken(Transaction& sql, const drip::Bytes& fingerprint,
                                          Time expire_time);
absl::StatusOr<bool> IsSignedOut(Transaction& sql, const drip::Bytes& fingerprint);
// Deletes up to `limit` that expired before then, and returns how many.
absl::StatusOr<size_t> DeleteSignedOutTokens(Transaction& sql, Time before, size_t limit);
// Access tokens that still work.
absl::StatusOr<int64_t> CountTokensEndingSoon(Transaction& sql, const Scope& scope, Time now,
                                              Time before);
absl::StatusOr<std::vector<AccessToken>> ListAccessTokensOf(Transaction& sql,
                                                            const std::string& creator);
// Those whose scope lies within this one.
absl::StatusOr<std::vector<AccessToken>> ListAccessTokens(Transaction& sql, const Scope& scope,
                                                          const TokenPage& page);

// audit.cc
struct AuditHead {
  std::string key_reference;
  Checkpoint checkpoint;
};
absl::StatusOr<AuditHead> ReadAuditHead(Transaction& sql, Lock lock);
// Returns 0 if the log is empty.
absl::StatusOr<int64_t> LastAuditSequence(Transaction& sql);
absl::StatusOr<bool> HasAuthorityButNoAuditEntry(Transaction& sql);
absl::StatusOr<bool> HasAuditEntry(Transaction& sql, const std::string& resource,
                                   const char* action);
absl::Status WriteAuditHead(Transaction& sql, const AuditHead& head);
// False if a sequence number is taken.
absl::StatusOr<bool> InsertAuditEntries(Transaction& sql, const std::vector<AuditEntry>& entries);
absl::StatusOr<std::vector<AuditEntry>> ListAuditEntries(Transaction& sql, const Scope& scope,
                                                         const AuditFilter& filter, int64_t after,
                                                         size_t limit);

}  // namespace dime::registry::store

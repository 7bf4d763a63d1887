#include "registry/revocation_lists.h"

#include "registry/rules.h"
#include "registry/store/store.h"

namespace dime::registry {
namespace {

constexpr Duration kListLife = 7 * 24h;
constexpr Duration kCacheLife = 1h;
// A relying party's clock may be behind ours.
constexpr Duration kListBackdating = 5min;

}  // namespace

absl::StatusOr<Entity> IssuingKeyNamed(database::Transaction& sql, std::string_view name) {
  if (const auto id = drip::ParseLabel(name); id.ok()) {
    const absl::StatusOr<Authority> authority = store::GetAuthority(sql, *id, store::Lock::kNone);
    if (!absl::IsNotFound(authority.status())) DIME_RETURN_IF_ERROR(authority.status());
    if (!authority.ok() || authority->lineage.empty()) return NoSuchKey();
    return authority->entity();
  }
  DIME_ASSIGN_OR_RETURN(const drip::Det det, drip::Det::Parse(name));
  DIME_ASSIGN_OR_RETURN(std::optional<Entity> entity, store::FindEntity(sql, det));
  if (!entity || !IsIssuingKey(*entity)) return NoSuchKey();
  return *std::move(entity);
}

std::string RevocationListUri(const std::string& base, const drip::Det& issuer) {
  return UriUnder(base, "crl/" + issuer.ToHex());
}

absl::StatusOr<std::string> RevocationLists::Get(std::string_view name) {
  DIME_ASSIGN_OR_RETURN(
      const Entity issuer,
      database::ReadValue<Entity>(installation_.database, [&](database::Transaction& sql) {
        return IssuingKeyNamed(sql, name);
      }));
  Cached& cached = CacheOf(issuer.identity.det);
  const MutexLock lock(cached.mutex);
  if (!cached.key) {
    DIME_ASSIGN_OR_RETURN(cached.key, installation_.keys.Find(issuer.identity.key));
    if (!cached.key) return NoSuchKey();
  }
  DIME_RETURN_IF_ERROR(installation_.database.Read(
      [&](database::Transaction& sql) ABSL_EXCLUSIVE_LOCKS_REQUIRED(cached.mutex) {
        return Refresh(sql, issuer.identity.det, cached);
      }));
  return cached.der;
}

RevocationLists::Cached& RevocationLists::CacheOf(const drip::Det& issuer) {
  const MutexLock lock(mutex_);
  return cache_[issuer];
}

absl::Status RevocationLists::Refresh(database::Transaction& sql, const drip::Det& issuer,
                                      Cached& cached) const {
  const Time now = installation_.clock.Now();
  // The head is read first, so that a change that the list misses comes after it in the log.
  DIME_ASSIGN_OR_RETURN(const store::AuditHead head, store::ReadAuditHead(sql, store::Lock::kNone));
  // A head that has gone back is that of a restored database.
  bool is_stale =
      Apart(now, cached.time) >= kCacheLife || head.checkpoint.last < cached.audit_sequence;
  if (!is_stale) {
    DIME_ASSIGN_OR_RETURN(is_stale, store::MayHaveWithdrawnSince(sql, cached.audit_sequence));
  }
  if (is_stale) {
    DIME_RETURN_IF_ERROR(installation_.clock.Check());
    const drip::Validity validity{now - kListBackdating, now + kListLife};
    DIME_ASSIGN_OR_RETURN(const Lineage lineage, store::LineageOf(sql, issuer));
    DIME_ASSIGN_OR_RETURN(const auto withdrawn,
                          store::ListWithdrawnCertificates(sql, issuer, FirstRevocationIn(lineage),
                                                           validity.not_before, kMaxEntries + 1));
    if (withdrawn.size() > kMaxEntries) {
      // A part of the list would vouch for the rest.
      cached.der =
          absl::FailedPreconditionError(Cat("this key has withdrawn more certificates than the ",
                                            kMaxEntries, " that a list holds; ask DNS instead"));
    } else {
      DIME_ASSIGN_OR_RETURN(const drip::Bytes der,
                            drip::IssueRevocationList(issuer, validity, withdrawn, *cached.key));
      cached.der = drip::ToString(der);
    }
    cached.time = now;
  }
  cached.audit_sequence = head.checkpoint.last;
  return absl::OkStatus();
}

}  // namespace dime::registry

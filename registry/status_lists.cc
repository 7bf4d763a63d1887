#include "registry/status_lists.h"

#include "registry/revocation_lists.h"
#include "registry/store/store.h"

namespace dime::registry {
namespace {

// An ADS-B token runs to the end of its last day, so an entry outlasts its endorsement by a day.
constexpr Duration kEntryAfterEnd = 24h;
// Without this pause, callers could make an HSM that fails try as often as they like.
constexpr Duration kPauseAfterFailure = 5s;

int64_t PeriodOf(Time time) { return time.time_since_epoch() / StatusLists::kPeriod; }

std::string TagOf(const std::string& content_name, int64_t period) {
  return Cat(content_name, "-", period);
}

absl::StatusOr<drip::TrustBundle> AuthoritiesIn(const std::vector<Entity>& keys) {
  drip::TrustBundle bundle;
  for (const Entity& key : keys) {
    DIME_ASSIGN_OR_RETURN(auto certificate, drip::Certificate::Decode(key.certificate));
    bundle.certificates.push_back(std::move(certificate));
    if (key.endorsement.empty()) continue;
    DIME_ASSIGN_OR_RETURN(const auto link, drip::Endorsement::Decode(key.endorsement));
    bundle.links.push_back(link);
  }
  return bundle;
}

}  // namespace

absl::StatusOr<StatusLists::Answer> StatusLists::GetBundle(std::string_view since) {
  const uint64_t ticket = refreshes_;
  const MutexLock lock(mutex_);
  DIME_RETURN_IF_ERROR(Refresh(ticket));
  return Answer{bundle_.Encode(since), bundle_.version(), TagOf(bundle_.version(), period_)};
}

absl::StatusOr<StatusLists::Answer> StatusLists::GetList(std::string_view name) {
  DIME_ASSIGN_OR_RETURN(
      const Entity key,
      database::ReadValue<Entity>(installation_.database, [&](database::Transaction& sql) {
        return IssuingKeyNamed(sql, name);
      }));
  const uint64_t ticket = refreshes_;
  const MutexLock lock(mutex_);
  DIME_RETURN_IF_ERROR(Refresh(ticket));
  const auto found = bundle_.lists().find(key.identity.det);
  if (found == bundle_.lists().end()) return NoSuchKey();
  const drip::StatusList& list = found->second;
  const std::string content_name = Cat(key.identity.det.ToHex(), drip::ToHex(list.root()),
                                       list.head().issuer_is_revoked ? "1" : "0");
  return Answer{std::make_shared<const drip::Bytes>(list.Encode()), "",
                TagOf(content_name, period_)};
}

// A refresh that began after the caller arrived serves that caller too. So a crowd of callers keeps
// only one connection busy.
absl::Status StatusLists::Refresh(uint64_t ticket) {
  if (refreshes_ > ticket) return status_;
  ++refreshes_;
  return status_ = ReadAndSign();
}

absl::StatusOr<int64_t> StatusLists::CheckDatabase(database::Transaction& sql) const {
  DIME_ASSIGN_OR_RETURN(const std::optional<Time> replayed, store::ReplayedUntil(sql));
  if (replayed) {
    return absl::UnavailableError(
        "no status list is signed, because the database is a standby, which may be behind");
  }
  DIME_ASSIGN_OR_RETURN(const store::AuditHead head, store::ReadAuditHead(sql, store::Lock::kNone));
  if (head.checkpoint.last >= audit_sequence_) return head.checkpoint.last;
  return absl::UnavailableError(
      "no status list is signed, because the database has lost changes that this registry has "
      "seen; make them again, and restart the registry");
}

absl::Status StatusLists::ReadAndSign() {
  const ServerClock& clock = installation_.clock;
  DIME_RETURN_IF_ERROR(clock.Check());
  if (!signing_failure_.ok() && clock.Monotonic() < next_attempt_) return signing_failure_;
  // The time and the audit log's head are read first, so that any change which the lists miss comes
  // after both.
  const Time now = clock.Now();
  int64_t sequence = 0;
  bool is_due = PeriodOf(now) != period_;
  DIME_RETURN_IF_ERROR(installation_.database.Read(
      [&](database::Transaction& sql) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
        DIME_ASSIGN_OR_RETURN(sequence, CheckDatabase(sql));
        if (is_due || sequence == audit_sequence_) return absl::OkStatus();
        DIME_ASSIGN_OR_RETURN(is_due, store::MayHaveWithdrawnSince(sql, audit_sequence_));
        return absl::OkStatus();
      }));
  if (is_due) {
    Reading reading;
    DIME_RETURN_IF_ERROR(installation_.database.Write([&](database::Transaction& sql) {
      const Time ends_after = now - kEntryAfterEnd;
      DIME_ASSIGN_OR_RETURN(reading.withdrawn, store::ListWithdrawnEntries(sql, now, ends_after));
      // The keys are read last, because the entries leave out those of a revoked authority.
      DIME_ASSIGN_OR_RETURN(reading.keys, store::ListIssuingKeysEndingAfter(sql, ends_after));
      return absl::OkStatus();
    }));
    signing_failure_ = SignAll(std::move(reading), now);
    next_attempt_ = clock.Monotonic() + kPauseAfterFailure;
    DIME_RETURN_IF_ERROR(signing_failure_);
    period_ = PeriodOf(now);
  }
  audit_sequence_ = sequence;
  return absl::OkStatus();
}

absl::Status StatusLists::SignAll(Reading reading, Time now) {
  DIME_ASSIGN_OR_RETURN(drip::TrustBundle authorities, AuthoritiesIn(reading.keys));
  BundleVersions::Lists lists;
  absl::Status failure;
  bool has_current_list = false;
  for (const Entity& key : reading.keys) {
    const drip::Det& det = key.identity.det;
    const auto list = Sign(key, std::move(reading.withdrawn[det]), now);
    if (list.ok() && *list) {
      lists.emplace(det, **list);
      has_current_list = true;
    } else if (const auto held = bundle_.lists().find(det); held != bundle_.lists().end()) {
      // One key that cannot sign must not silence the others. Its last list shows its own date.
      lists.insert(*held);
    }
    if (!list.ok()) on_failure_(At(det.ToString(), list.status()));
    failure.Update(list.status());
  }
  bundle_.Set(std::move(authorities), std::move(lists));
  return has_current_list ? absl::OkStatus() : failure;
}

absl::StatusOr<std::optional<drip::StatusList>> StatusLists::Sign(const Entity& key,
                                                                  drip::StatusList::Entries entries,
                                                                  Time now) {
  const drip::StatusList::Head head{key.identity, now, now + kLife, key.revoke_time.has_value()};
  if (head.issuer_is_revoked) entries.clear();
  if (const auto held = bundle_.lists().find(key.identity.det); held != bundle_.lists().end()) {
    const drip::StatusList& list = held->second;
    if (PeriodOf(list.head().current_until) == PeriodOf(now) && list.entries() == entries &&
        list.head().issuer_is_revoked == head.issuer_is_revoked) {
      return list;
    }
  }
  SignerPtr& signer = signers_[key.identity.det];
  if (!signer) {
    DIME_ASSIGN_OR_RETURN(signer, installation_.keys.Find(key.identity.key));
  }
  if (!signer) return std::nullopt;
  DIME_ASSIGN_OR_RETURN(drip::StatusList list,
                        drip::StatusList::Issue(head, std::move(entries), *signer));
  return list;
}

}  // namespace dime::registry

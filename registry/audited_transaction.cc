#include "registry/audited_transaction.h"

#include "registry/audit.h"
#include "registry/rules.h"
#include "registry/store/store.h"

namespace dime::registry {

absl::Status AuditedTransaction::Commit(const Installation& installation, const Actor& actor,
                                        const Work& work) {
  return installation.database.Write([&](database::Transaction& sql) {
    // This comes before the time is read, which a clock that is set meanwhile must not vouch for.
    const absl::Status doubt = installation.clock.Check();
    AuditedTransaction transaction(installation, actor, sql);
    DIME_RETURN_IF_ERROR(work(transaction));
    if (!transaction.entries_.empty()) DIME_RETURN_IF_ERROR(doubt);
    return AppendToAuditLog(sql, installation.keys, std::move(transaction.entries_));
  });
}

absl::Status AuditedTransaction::RequireInScope(drip::HierarchyId id) const {
  if (scope().Covers(id)) return absl::OkStatus();
  return absl::PermissionDeniedError(
      Cat("authority ", LabelOf(id), " is outside the scope of this credential"));
}

absl::Status AuditedTransaction::RequireWholeScope() const {
  return scope().is_whole()
             ? absl::OkStatus()
             : absl::PermissionDeniedError("this needs a credential without a scope");
}

absl::Status AuditedTransaction::RequirePrivateAccess() const {
  if (actor_.may_read_private_details) return absl::OkStatus();
  return absl::PermissionDeniedError(
      "this reads private details, which needs the role admin or public_safety in all of its "
      "scope");
}

absl::Status AuditedTransaction::AsRegistry(const std::function<absl::Status()>& part) {
  Actor caller = std::exchange(actor_, {kRegistryActor});
  // What the registry learns outside the caller's scope must not reach the caller.
  std::vector<std::string> callers_warnings = TakeWarnings();
  absl::Status status = part();
  actor_ = std::move(caller);
  warnings_ = std::move(callers_warnings);
  return status;
}

void AuditedTransaction::Audit(std::string action, std::string resource,
                               std::optional<drip::HierarchyId> authority, std::string detail) {
  entries_.push_back(
      {0, now_, actor_.name, std::move(action), std::move(resource), authority, std::move(detail)});
}

absl::StatusOr<std::string> AuditedTransaction::Once(
    const RequestKey& key, const std::function<absl::StatusOr<std::string>()>& act) {
  if (key.id.empty()) return act();
  DIME_RETURN_IF_ERROR(At("request_id", CheckText(key.id)));
  DIME_ASSIGN_OR_RETURN(const auto earlier, store::ClaimRequest(sql_, actor_.name, key));
  if (earlier && earlier->fingerprint != key.fingerprint)
    return Invalid("request_id: it was used for a different request");
  DIME_ASSIGN_OR_RETURN(std::string result, earlier ? earlier->result : act());
  // A retry writes too. Its commit then waits for a synchronous standby, which the first call may
  // never have reached.
  DIME_RETURN_IF_ERROR(store::CompleteRequest(sql_, actor_.name, key, result));
  return result;
}

absl::Status AuditedTransaction::Attempt(const std::function<absl::Status()>& part, bool keep) {
  const size_t entries_before = entries_.size();
  DIME_RETURN_IF_ERROR(sql_.RunScript("SAVEPOINT attempt"));
  absl::Status status = part();
  keep &= status.ok();
  if (!keep) entries_.resize(entries_before);
  if (!keep) warnings_.clear();
  DIME_RETURN_IF_ERROR(
      sql_.RunScript(keep ? "RELEASE attempt" : "ROLLBACK TO attempt; RELEASE attempt"));
  return status;
}

absl::Status Prepare(const Installation& installation) {
  DIME_RETURN_IF_ERROR(store::Migrate(installation.database));
  return installation.database.Write([&](database::Transaction& sql) {
    DIME_ASSIGN_OR_RETURN(store::AuditHead head,
                          store::ReadAuditHead(sql, store::Lock::kExclusive));
    if (head.key_reference.empty() && head.checkpoint.last == 0) {
      DIME_ASSIGN_OR_RETURN(head.key_reference, installation.keys.Generate());
      DIME_RETURN_IF_ERROR(store::WriteAuditHead(sql, head));
    }
    return At("these are not the keys of this database",
              installation.keys.Open(head.key_reference).status());
  });
}

}  // namespace dime::registry

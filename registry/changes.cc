#include "registry/changes.h"

#include <absl/strings/numbers.h>

#include "registry/store/expiries.h"

namespace dime::registry {
namespace {

constexpr size_t kExpiryBatch = 2000;
constexpr size_t kCursorHashDigits = 16;

// The entry before the first has the number 0 and no hash.
absl::StatusOr<std::string> CursorAt(AuditedTransaction& transaction, int64_t sequence) {
  if (sequence == 0) return CursorOf({});
  DIME_ASSIGN_OR_RETURN(const auto found, store::ListAuditEntries(transaction.sql(), {},
                                                                  {.sequence = sequence}, 0, 1));
  return found.empty() ? "" : CursorOf(found[0]);
}

absl::StatusOr<int64_t> SequenceIn(AuditedTransaction& transaction, const std::string& cursor) {
  int64_t sequence = 0;
  if (cursor.empty()) return sequence;
  const size_t dot = cursor.find('.');
  if (dot == std::string::npos || !absl::SimpleAtoi(cursor.substr(0, dot), &sequence))
    return Invalid("cursor: it is not one that the registry has given");
  DIME_ASSIGN_OR_RETURN(const std::string own, CursorAt(transaction, sequence));
  if (own == cursor) return sequence;
  return absl::FailedPreconditionError(
      "cursor: it is another registry's, or the database has since been restored from a backup; "
      "begin again without one");
}

}  // namespace

absl::StatusOr<bool> NoteExpiries(AuditedTransaction& transaction, std::optional<drip::Det> only) {
  DIME_ASSIGN_OR_RETURN(const auto due, store::TakeDueExpiries(transaction.sql(), transaction.now(),
                                                               only, kExpiryBatch));
  DIME_RETURN_IF_ERROR(transaction.AsRegistry([&] {
    for (const auto& [det, time] : due) {
      if (time)
        transaction.Audit("expire", NameOf(det), det.hierarchy(), Cat("at ", FormatTime(*time)));
    }
    return absl::OkStatus();
  }));
  return due.size() == kExpiryBatch;
}

std::string CursorOf(const AuditEntry& entry) {
  return Cat(entry.sequence, ".", drip::ToHex(entry.hash).substr(0, kCursorHashDigits));
}

absl::StatusOr<Changes> ListChanges(AuditedTransaction& transaction, const std::string& cursor,
                                    size_t limit) {
  DIME_ASSIGN_OR_RETURN(const int64_t after, SequenceIn(transaction, cursor));
  // The end of the log is read first, so the listing has seen all up to it.
  DIME_ASSIGN_OR_RETURN(int64_t last, store::LastAuditSequence(transaction.sql()));
  Changes changes;
  DIME_ASSIGN_OR_RETURN(changes.entries,
                        store::ListAuditEntries(transaction.sql(), transaction.scope(),
                                                {.is_only_changes = true}, after, limit + 1));
  changes.has_more = changes.entries.size() > limit;
  if (changes.has_more) changes.entries.pop_back();
  if (!changes.entries.empty() && (changes.has_more || changes.entries.back().sequence > last))
    last = changes.entries.back().sequence;
  DIME_ASSIGN_OR_RETURN(changes.cursor, CursorAt(transaction, last));
  return changes;
}

}  // namespace dime::registry

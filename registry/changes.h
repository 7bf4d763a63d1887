#pragma once

#include "registry/registrations.h"

// The changes that an authority's own systems follow. They are read from the audit log, whose
// entries are numbered in the order of their commits.
namespace dime::registry {

// Audits the expiry of some registrations that have ended, or of `only` that one. It returns
// whether more may be due.
absl::StatusOr<bool> NoteExpiries(AuditedTransaction& transaction,
                                  std::optional<drip::Det> only = {});

// Names an entry's place, and enough of its hash to tell a log that has been rolled back.
std::string CursorOf(const AuditEntry& entry);

struct Changes {
  std::vector<AuditEntry> entries;
  std::string cursor;
  bool has_more = false;
};

absl::StatusOr<Changes> ListChanges(AuditedTransaction& transaction, const std::string& cursor,
                                    size_t limit);

}  // namespace dime::registry

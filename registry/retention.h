#pragma once

#include "registry/registrations.h"

namespace dime::registry {

// Erases some of the private details that have outlasted their HDA's retention at `now`. It returns
// whether more may be due.
absl::StatusOr<bool> EnforceRetention(AuditedTransaction& transaction, Time now);

}  // namespace dime::registry

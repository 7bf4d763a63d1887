#pragma once

#include "bench/child.h"
#include "database/database.h"

namespace dime::bench {

// Asks PowerDNS for the DETs in a registry's database: through that registry's socket, and through
// PowerDNS's own backend on a copy of the records.
absl::Status MeasureDns(const Scratch& scratch, database::Database& database);

}  // namespace dime::bench

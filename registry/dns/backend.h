#pragma once

#include "database/database.h"

namespace dime::registry::dns {

// Answers PowerDNS's remote backend protocol from the registry's own tables, so there is no second
// copy to drift. It only reads, and needs no issuing key. Safe to share between threads.
class Backend {
 public:
  Backend(database::Database& database, const Clock& clock, Duration ttl)
      : database_(database), clock_(clock), ttl_(ttl) {}

  // Takes and returns one JSON object. A failure must not be passed on as an empty result: PowerDNS
  // would sign that as a denial, and verifiers would take it for a revocation.
  absl::StatusOr<std::string> Answer(std::string_view request) const;

 private:
  database::Database& database_;
  const Clock& clock_;
  const Duration ttl_;
};

}  // namespace dime::registry::dns

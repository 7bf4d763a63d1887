#pragma once

#include "base/reloader.h"
#include "services/verifier/tenants.h"

namespace dime::services {

// The files from which a verifier without a database takes the default tenant's site.
struct SiteFiles {
  std::string zones;
  std::string known_aircraft;

  // `tenants` must outlive the reloader's polls.
  absl::Status Watch(Tenants& tenants, Reloader& reloader) const;
};

}  // namespace dime::services

#pragma once

#include "registry/status_lists.h"
#include "services/registry/admission.h"

namespace dime::services {

// What the registry's calls share, whichever way they come. Each must outlive the servers.
struct RegistryParts {
  const registry::Installation& installation;
  Admission& admission;
  registry::StatusLists& status_lists;
};

}  // namespace dime::services

#pragma once

#include "services/api/route.h"
#include "services/registry/parts.h"

namespace dime::services::http {

// Returns every method of the registry as a route.
std::vector<Route> RegistryRoutes(const RegistryParts& parts);

}  // namespace dime::services::http

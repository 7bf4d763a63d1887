#pragma once

#include "services/api/server.h"
#include "services/registry/parts.h"

namespace dime::services {

// Serves the registry's API as JSON, and the console. `issuers` must outlive the result.
absl::StatusOr<std::unique_ptr<http::ApiServer>> ServeRegistryOverHttp(
    const RegistryParts& parts, const oidc::Issuers& issuers, const Endpoint& endpoint,
    const Security& security, const std::vector<std::string>& allowed_origins);

}  // namespace dime::services

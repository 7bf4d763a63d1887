#pragma once

#include "services/common/rpc_server.h"
#include "services/registry/parts.h"

namespace dime::services {

// Serves dime.v1.RegistryService.
absl::StatusOr<std::unique_ptr<RpcServer>> ServeRegistry(const RegistryParts& parts,
                                                         const Endpoint& endpoint,
                                                         const Security& security);

}  // namespace dime::services

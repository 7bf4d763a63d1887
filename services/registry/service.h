#pragma once

#include "registry/registry.h"
#include "services/common/access.h"
#include "services/common/rpc_server.h"

namespace dime::services {

// Serves dime.v1.RegistryService. The registry, the gate and the clock must outlive the result.
absl::StatusOr<std::unique_ptr<RpcServer>> ServeRegistry(registry::Registry& registry,
                                                         const Gate& gate, const Clock& clock,
                                                         const Endpoint& endpoint,
                                                         const Security& security);

}  // namespace dime::services

#pragma once

#include "services/common/rpc_server.h"
#include "services/registry/admission.h"

namespace dime::services {

// Serves dime.v1.RegistryService. The first two must outlive the result.
absl::StatusOr<std::unique_ptr<RpcServer>> ServeRegistry(const registry::Installation& installation,
                                                         Admission& admission,
                                                         const Endpoint& endpoint,
                                                         const Security& security);

}  // namespace dime::services

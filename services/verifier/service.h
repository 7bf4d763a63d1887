#pragma once

#include "services/common/access.h"
#include "services/common/rpc_server.h"
#include "services/verifier/tenants.h"

namespace dime::services {

// Serves dime.v1.VerifierService. The tenants and the gate must outlive the result.
absl::StatusOr<std::unique_ptr<RpcServer>> ServeVerifier(Tenants& tenants, const Gate& gate,
                                                         const Endpoint& endpoint,
                                                         const Security& security);

}  // namespace dime::services

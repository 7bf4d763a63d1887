#pragma once

#include "registry/revocation_lists.h"
#include "services/http/listener.h"
#include "services/registry/admission.h"

namespace dime::services {

// Serves each DET as an RDAP IP network (RFC 9082 3.1.1, RFC 9083 5.4), under any base path. The
// first two must outlive the result.
absl::StatusOr<std::unique_ptr<http::Listener>> ServeRdap(
    const registry::Installation& installation, Admission& admission,
    registry::RevocationLists& lists, const Endpoint& endpoint, const Security& security);

}  // namespace dime::services

#pragma once

#include <memory>
#include <string>

#include "services/api/server.h"
#include "services/verifier/tenants.h"

namespace dime::services {

struct MapOptions {
  // Like https://tiles.example.org/{z}/{x}/{y}.png. Empty for the bundled outline.
  std::string tile_url;
  std::string tile_attribution;
  // This is the only server to which the map sends a public-safety token. The address in an
  // aircraft's certificate will not do, since any registry could name its own and take the token.
  std::string rdap_url;
  std::string console_url;

  absl::Status Check() const;
};

// Serves the observer API as JSON, and the live map. The first three must outlive the result.
absl::StatusOr<std::unique_ptr<http::ApiServer>> ServeVerifierOverHttp(
    Tenants& tenants, const Gate& gate, const oidc::Issuers& issuers, const Endpoint& endpoint,
    const Security& security, const MapOptions& map,
    const std::vector<std::string>& allowed_origins);

}  // namespace dime::services

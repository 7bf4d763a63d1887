#include "services/registry/http/server.h"

#include "services/registry/http/routes.h"

namespace dime {

std::span<const EmbeddedFile> ConsoleFiles();

namespace services {

absl::StatusOr<std::unique_ptr<http::ApiServer>> ServeRegistryOverHttp(
    const RegistryParts& parts, const oidc::Issuers& issuers, const Endpoint& endpoint,
    const Security& security, const std::vector<std::string>& allowed_origins) {
  return http::ApiServer::Start(
      {.service = "dime.v1.RegistryService",
       .routes = http::RegistryRoutes(parts),
       .files = ConsoleFiles(),
       .front_page = "console/index.html",
       // With no policy for Trusted Types, the browser lets no script turn text into markup.
       .policy =
           [] {
             return "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
                    "require-trusted-types-for 'script'; trusted-types 'none'; connect-src 'self'";
           },
       .allowed_origins = allowed_origins},
      issuers, endpoint, security);
}

}  // namespace services
}  // namespace dime

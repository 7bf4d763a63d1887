#pragma once

#include <memory>

#include "base/listener.h"
#include "drip/embedded_file.h"
#include "services/api/route.h"
#include "services/oidc/issuers.h"

namespace dime::services::http {

// What one server offers over HTTP.
struct Site {
  std::string service;  // Like "dime.v1.RegistryService".
  // The first that fits a request serves it.
  std::vector<Route> routes;
  // Anyone may get these files and JSON documents, each under its name.
  std::span<const EmbeddedFile> files;
  std::string front_page;
  std::map<std::string, std::function<std::string()>> documents;
  // The page's content security policy. It must end in `connect-src`, to which the identity
  // providers are added.
  std::function<std::string()> policy;
  // The pages of these origins may call it too.
  std::vector<std::string> allowed_origins;
};

// Serves a site: its API as JSON under /v1/, its page, /openapi.json and /sign-in.json.
class ApiServer {
 public:
  // `issuers` must outlive the result.
  static absl::StatusOr<std::unique_ptr<ApiServer>> Start(Site site, const oidc::Issuers& issuers,
                                                          const Endpoint& endpoint,
                                                          const Security& security);
  virtual ~ApiServer() = default;

  // With the port that was really taken.
  virtual const Endpoint& endpoint() const = 0;
};

}  // namespace dime::services::http

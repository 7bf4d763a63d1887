#include "services/api/cors.h"

#include "services/api/messages.h"
#include "wire/protocol.h"

namespace dime::services::http {

bool ApplyCors(std::span<const std::string> origins, const HttpRequest& request,
               HttpResponse& response) {
  const std::string origin = request.headers.Get("Origin");
  const bool allows_any = std::ranges::count(origins, "*") > 0;
  const bool is_allowed = allows_any || std::ranges::count(origins, origin) > 0;
  Headers& headers = response.headers;
  if (!origins.empty()) headers.Add("Vary", "Origin");
  // Credentials are never allowed, so a page must bring a token of its own.
  if (is_allowed) {
    headers.Set("Access-Control-Allow-Origin", allows_any ? "*" : origin);
    headers.Set("Access-Control-Expose-Headers", Cat(wire::kRequestIdHeader, ", Retry-After"));
  }
  if (request.method != "OPTIONS" || !request.headers.Has("Access-Control-Request-Method"))
    return false;
  if (!is_allowed) {
    const absl::Status refusal = absl::PermissionDeniedError(
        Cat("the origin '", drip::Escaped(origin), "' is not among those of --allow-origin"));
    response.status = HttpStatusOf(refusal);
    response.SetContent(ErrorJson(refusal) + "\n", "application/json");
    return true;
  }
  response.status = 204;
  headers.Set("Access-Control-Allow-Methods", "GET, POST, PATCH, DELETE");
  headers.Set("Access-Control-Allow-Headers",
              Cat("Authorization, Content-Type, Content-Encoding, ", wire::kRequestIdHeader));
  headers.Set("Access-Control-Max-Age", "3600");
  return true;
}

}  // namespace dime::services::http

#pragma once

#include <span>

#include "services/http/exchange.h"

namespace dime::services::http {

// Lets a page of one of these origins read the response, by the Fetch standard's CORS protocol.
// The result is true if the request is a preflight, which is then answered.
bool ApplyCors(std::span<const std::string> origins, const HttpRequest& request,
               HttpResponse& response);

}  // namespace dime::services::http

#pragma once

#include "base/listener.h"
#include "services/http/exchange.h"

namespace dime::services::http {

// One HTTP port, with TLS if it is configured. One thread serves all its connections, and keeps
// them open between requests.
class Listener {
 public:
  static absl::StatusOr<std::unique_ptr<Listener>> Start(const Endpoint& endpoint,
                                                         const Security& security,
                                                         HttpHandler handler);
  // Waits for the requests that are being served.
  virtual ~Listener() = default;

  // With the port that was really taken.
  virtual const Endpoint& endpoint() const = 0;
};

}  // namespace dime::services::http

#pragma once

#include "services/common/command_line.h"
#include "services/common/listener.h"

namespace dime::services {

// The options that both servers have.
struct ServerFlags {
  Endpoint listen;
  std::string credentials;
  std::string tls_cert;
  std::string tls_key;
  std::string tls_client_ca;
  bool allow_plaintext = false;

  void AddTo(const Command& command);
  absl::StatusOr<Security> LoadSecurity() const;
};

}  // namespace dime::services

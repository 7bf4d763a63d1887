#pragma once

#include "services/common/command_line.h"
#include "services/common/listener.h"

namespace dime::services {

// A passphrase or a PIN, without the space around it.
absl::StatusOr<std::string> ReadSecret(const std::string& path);

// The options that both servers have.
struct ServerFlags {
  Endpoint listen;
  std::string config;
  std::string credentials;
  std::string tls_cert;
  std::string tls_key;
  std::string tls_client_ca;
  bool allow_plaintext = false;

  void AddTo(const Command& command);
  absl::StatusOr<Security> LoadSecurity() const;
};

}  // namespace dime::services

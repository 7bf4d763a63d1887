#pragma once

#include "base/command_line.h"
#include "base/listener.h"
#include "base/reloader.h"

namespace dime::services {

// The options that both servers have.
struct ServerFlags {
  Endpoint listen;
  std::string config;
  std::string credentials;
  std::string tls_cert;
  std::string tls_key;
  std::string tls_client_ca;
  bool allow_plaintext = false;
  std::vector<std::string> allowed_origins;
  std::optional<Endpoint> monitor;
  Duration drain{};
  Duration drain_minimum = 5s;
  bool check_config = false;
  bool migrate_only = false;

  void AddTo(const Command& command);
  // And has `reloader` renew it. This must outlive the reloader.
  absl::StatusOr<Security> LoadSecurity(Reloader& reloader) const;

  // Checks that the server could listen on all that are given, and on that of --monitor.
  absl::Status CheckListeners(const std::vector<std::optional<Endpoint>>& endpoints,
                              const Security& security) const;

  absl::StatusOr<Security> ReadSecurity() const;
};

}  // namespace dime::services

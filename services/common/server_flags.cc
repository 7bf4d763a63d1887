#include "services/common/server_flags.h"

#include "drip/lines.h"
#include "receiver/input.h"

namespace dime::services {

absl::StatusOr<std::string> ReadSecret(const std::string& path) {
  DIME_ASSIGN_OR_RETURN(const std::string text, receiver::ReadSmallFile(path));
  const std::string_view secret = drip::Trimmed(text);
  if (secret.empty() || secret.size() > 1000 ||
      secret.find_first_of("\r\n\0", 0, 3) != std::string_view::npos) {
    return Invalid(path, ": it must hold one line of 1 to 1,000 bytes");
  }
  return std::string(secret);
}

void ServerFlags::AddTo(const Command& command) {
  command.Text("--config", "FILE", config,
               "A TOML file of these options; flags and variables override it");
  command
      .Parsed("--listen", "HOST:PORT", Into(listen, Endpoint::Parse),
              "Where to serve gRPC; port 0 takes a free one")
      .Default(listen.ToString());
  command.Text("--credentials", "FILE", credentials,
               "Who may call; `dime token` adds to it. Reloaded when it changes");
  command.Text("--tls-cert", "FILE", tls_cert, "The server's certificate chain, in PEM");
  command.Text("--tls-key", "FILE", tls_key, "Its private key, in PEM");
  command.Text("--tls-client-ca", "FILE", tls_client_ca,
               "Also accept client certificates from these CAs");
  command.Flag("--allow-plaintext", allow_plaintext,
               "Listen beyond loopback without TLS, as behind a proxy");
}

absl::StatusOr<Security> ServerFlags::LoadSecurity() const {
  if (credentials.empty()) return Invalid("--credentials is required");
  const auto read = [](const std::string& path) {
    return path.empty() ? std::string() : receiver::ReadSmallFile(path);
  };
  Security security{.allow_plaintext = allow_plaintext};
  DIME_ASSIGN_OR_RETURN(security.certificate_chain, read(tls_cert));
  DIME_ASSIGN_OR_RETURN(security.private_key, read(tls_key));
  DIME_ASSIGN_OR_RETURN(security.client_authorities, read(tls_client_ca));
  if (!tls_cert.empty() && !security.uses_tls()) return Invalid(tls_cert, ": the file is empty");
  DIME_RETURN_IF_ERROR(CheckSecurity(security));
  return security;
}

}  // namespace dime::services

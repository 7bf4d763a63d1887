#include "services/common/server_flags.h"

#include "receiver/input.h"

namespace dime::services {

void ServerFlags::AddTo(const Command& command) {
  command
      .Parsed("--listen", "HOST:PORT", Into(listen, Endpoint::Parse),
              "Where to serve gRPC; port 0 takes a free one")
      .Default(listen.ToString());
  command
      .Text("--credentials", "FILE", credentials,
            "Who may call; `dime token` adds to it. Reloaded when it changes")
      .Required();
  command.Text("--tls-cert", "FILE", tls_cert, "The server's certificate chain, in PEM");
  command.Text("--tls-key", "FILE", tls_key, "Its private key, in PEM");
  command.Text("--tls-client-ca", "FILE", tls_client_ca,
               "Also accept client certificates from these CAs");
  command.Flag("--allow-plaintext", allow_plaintext,
               "Listen beyond loopback without TLS, as behind a proxy");
}

absl::StatusOr<Security> ServerFlags::LoadSecurity() const {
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

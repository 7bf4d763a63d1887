#include "services/common/server_flags.h"

#include "base/input.h"
#include "base/url.h"

namespace dime::services {

void ServerFlags::AddTo(const Command& command) {
  command.Text("--config", "FILE", config,
               "A TOML file of these options; flags and variables override it");
  command
      .Parsed("--listen", "HOST:PORT", Into(listen, Endpoint::Parse),
              "Where to serve gRPC; port 0 takes a free one")
      .Default(listen.ToString());
  command.Text("--credentials", "FILE", credentials,
               "Who may call; `dime token` adds to it. Reloaded when it changes");
  command.Text("--tls-cert", "FILE", tls_cert,
               "The server's certificate chain, in PEM. Reloaded when it changes");
  command.Text("--tls-key", "FILE", tls_key, "Its private key, in PEM");
  command.Text("--tls-client-ca", "FILE", tls_client_ca,
               "Also accept client certificates from these CAs");
  command.Flag("--allow-plaintext", allow_plaintext,
               "Listen beyond loopback without TLS, as behind a proxy");
  command.Repeated("--allow-origin", "ORIGIN", Onto(allowed_origins, ParseOrigin),
                   "Let this origin's pages call the JSON API, or any with *; may be repeated");
  command.Parsed("--monitor", "HOST:PORT", Into(monitor, Endpoint::Parse),
                 "Serve /healthz, /readyz and /metrics, in plain HTTP and to anyone");
  command
      .Parsed(
          "--log-format", "FORMAT",
          [](std::string_view name) {
            // Program::Run has put it in force already.
            return name == "json" || name == "text"
                       ? absl::OkStatus()
                       : Invalid("'", drip::Escaped(name), "' is not text or json");
          },
          "text or json")
      .Default("text");
  command.Span("--drain", drain,
               "After SIGTERM, report not ready, and allow this long for the work to move");
  command.Span("--drain-minimum", drain_minimum,
               "Go on serving for this much of the drain, so that load balancers notice");
  command.Flag("--check-config", check_config,
               "Check the options and the files that they name, and exit");
  command.Flag("--migrate-only", migrate_only, "Bring the database's schema up to date, and exit");
}

absl::StatusOr<Security> ServerFlags::LoadSecurity(Reloader& reloader) const {
  if (credentials.empty()) return Invalid("--credentials is required");
  DIME_ASSIGN_OR_RETURN(Security security, ReadSecurity());
  // All three are read at each change, since a certificate and its key must change together.
  const auto renew = [this, renewal = security.renewal](std::string_view /*content*/) {
    DIME_ASSIGN_OR_RETURN(Security latest, ReadSecurity());
    renewal->Set(std::make_shared<const Security>(std::move(latest)));
    return absl::OkStatus();
  };
  for (const std::string& path : {tls_cert, tls_key, tls_client_ca})
    DIME_RETURN_IF_ERROR(reloader.Watch(path, renew));
  return security;
}

absl::Status ServerFlags::CheckListeners(const std::vector<std::optional<Endpoint>>& endpoints,
                                         const Security& security) const {
  std::vector<Endpoint> earlier;
  const auto check = [&](const std::optional<Endpoint>& endpoint, const Security& protection) {
    if (!endpoint) return absl::OkStatus();
    for (const Endpoint& other : earlier) {
      if (endpoint->Overlaps(other)) {
        return Invalid("cannot listen on ", endpoint->ToString(),
                       ": another option names the same port");
      }
    }
    earlier.push_back(*endpoint);
    const absl::Status status = CheckListener(*endpoint, protection);
    // A check runs beside the server that it is to replace, so the port may be taken.
    const bool is_only_taken = check_config && absl::IsUnavailable(status) &&
                               CheckListener({endpoint->host, 0}, protection).ok();
    return is_only_taken ? absl::OkStatus() : status;
  };
  for (const auto& endpoint : endpoints) DIME_RETURN_IF_ERROR(check(endpoint, security));
  return check(monitor, {.allow_plaintext = true});
}

absl::StatusOr<Security> ServerFlags::ReadSecurity() const {
  Security security{.allow_plaintext = allow_plaintext};
  DIME_ASSIGN_OR_RETURN(security.certificate_chain, ReadIfNamed(tls_cert));
  DIME_ASSIGN_OR_RETURN(security.private_key, ReadIfNamed(tls_key));
  DIME_ASSIGN_OR_RETURN(security.client_authorities, ReadIfNamed(tls_client_ca));
  if (!tls_cert.empty() && !security.uses_tls()) return Invalid(tls_cert, ": the file is empty");
  if (!tls_client_ca.empty() && security.client_authorities.empty())
    return Invalid(tls_client_ca, ": the file is empty");
  DIME_RETURN_IF_ERROR(CheckSecurity(security));
  return security;
}

}  // namespace dime::services

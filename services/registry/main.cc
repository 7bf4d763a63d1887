#include "registry/dns/socket_server.h"
#include "registry/store/store.h"
#include "services/common/log.h"
#include "services/common/reloader.h"
#include "services/common/server_flags.h"
#include "services/common/system_clock.h"
#include "services/registry/service.h"

namespace dime::services {
namespace {

struct Flags {
  ServerFlags server{.listen = {"127.0.0.1", 7441}};
  std::string database;
  size_t database_connections = 16;
  std::string key_directory;
  std::string dns_socket;
  Duration dns_ttl = 60s;
};

absl::Status Serve(const Flags& flags) {
  if (flags.dns_ttl < 1s || flags.dns_ttl > 24h)
    return Invalid("--dns-ttl: it must be from 1s to 24h");
  const Signals signals;
  SilenceGrpcLog();
  const SystemClock clock;
  DIME_ASSIGN_OR_RETURN(const Security security, flags.server.LoadSecurity());
  DIME_RETURN_IF_ERROR(CheckListener(flags.server.listen, security));
  Gate gate(clock);
  Reloader reloader;
  DIME_RETURN_IF_ERROR(reloader.Watch(flags.server.credentials,
                                      [&](std::string_view text) { return gate.Load(text); }));

  DIME_ASSIGN_OR_RETURN(const auto database,
                        database::Database::Open(flags.database, flags.database_connections));
  DIME_RETURN_IF_ERROR(registry::store::Migrate(*database));
  DIME_ASSIGN_OR_RETURN(const auto keys, registry::OpenKeyDirectory(flags.key_directory));
  registry::Registry registry(*database, *keys, clock);

  // DNS has connections of its own, so that a flood of queries cannot hold up a revocation.
  DIME_ASSIGN_OR_RETURN(const auto dns_database,
                        database::Database::Open(flags.database, flags.database_connections));
  const registry::dns::Backend backend(*dns_database, clock, flags.dns_ttl);
  std::unique_ptr<registry::dns::SocketServer> dns;
  if (!flags.dns_socket.empty()) {
    const auto log = [](const absl::Status& status) {
      LogSeldom(Severity::kError, Cat("DNS backend: ", status.message()));
    };
    DIME_ASSIGN_OR_RETURN(dns, registry::dns::SocketServer::Start(flags.dns_socket, backend, log));
  }

  DIME_ASSIGN_OR_RETURN(const auto server,
                        ServeRegistry(registry, gate, clock, flags.server.listen, security));
  Log(Severity::kInfo, "serving gRPC on ", server->endpoint().ToString());
  reloader.RunUntilStopped(signals);
  return absl::OkStatus();
}

}  // namespace
}  // namespace dime::services

int main(int argc, char** argv) {
  dime::services::Flags flags;
  dime::services::Program program(
      "dime-registry",
      "Issues DRIP endorsements and certificates, and publishes them through PowerDNS.");
  program.ReadEnvironment("DIME_REGISTRY");
  flags.server.AddTo(program);
  program
      .Text("--database", "CONNINFO", flags.database,
            "PostgreSQL, as a libpq connection string or URI")
      .Required();
  program.Count("--database-connections", flags.database_connections, 1, 1000,
                "The most that the API opens; DNS may open as many again");
  program
      .Text("--key-dir", "DIRECTORY", flags.key_directory,
            "Where the authorities' private keys are kept")
      .Required();
  program.Text("--dns-socket", "PATH", flags.dns_socket,
               "Serve PowerDNS's remote backend on this Unix socket");
  program.Span("--dns-ttl", flags.dns_ttl,
               "How long DNS answers are cached, and so how long a revocation takes");
  program.Examples(
      "  dime-registry --database dbname=dime --key-dir keys --credentials credentials.toml \\\n   "
      "             --dns-socket /run/dime/dns.sock");
  program.OnRun([&] { return Serve(flags); });
  return program.Run(argc, argv);
}

#include <filesystem>

#include "base/descriptor.h"
#include "base/input.h"
#include "base/log.h"
#include "base/metrics.h"
#include "base/reloader.h"
#include "base/secrets.h"
#include "base/system_clock.h"
#include "database/health.h"
#include "registry/dns/socket_server.h"
#include "registry/store/store.h"
#include "services/common/server_flags.h"
#include "services/http/monitor.h"
#include "services/registry/acme/server.h"
#include "services/registry/http/server.h"
#include "services/registry/rdap.h"
#include "services/registry/service.h"
#include "services/registry/update_file.h"
#include "services/registry/upkeep.h"
#include "services/registry/zone_publisher.h"
#include "wire/pkcs11_flags.h"
#include "wire/protocol.h"

namespace dime::services {
namespace {

struct Flags {
  ServerFlags server{.listen = {"127.0.0.1", 7441}};
  std::optional<Endpoint> http;
  std::optional<Endpoint> rdap;
  std::string peers_file;
  AcmeOptions acme;
  RateLimits rates;
  std::string database;
  size_t database_connections = 16;
  Duration request_retention = kDefaultRequestRetention;
  std::string key_directory;
  std::string passphrase_file;
  wire::Pkcs11Flags pkcs11;
  std::string dns_socket;
  Duration dns_ttl = 60s;
  Duration dns_max_lag = registry::dns::kDefaultMaxLag;
  bool dns_only = false;
  std::string dns_update_file;
};

absl::StatusOr<std::vector<std::unique_ptr<registry::KeyBackend>>> OpenKeyBackends(
    const Flags& flags) {
  std::vector<std::unique_ptr<registry::KeyBackend>> backends;
  if (flags.pkcs11.is_given()) {
    DIME_ASSIGN_OR_RETURN(backends.emplace_back(), flags.pkcs11.Open());
  }
  if (!flags.key_directory.empty()) {
    if (flags.passphrase_file.empty()) return Invalid("--key-dir needs --key-passphrase-file");
    DIME_ASSIGN_OR_RETURN(std::string passphrase, ReadSecret(flags.passphrase_file));
    backends.push_back(registry::NewKeyDirectory(flags.key_directory, std::move(passphrase)));
  }
  if (backends.empty()) return Invalid("say where keys are kept: --key-dir or --pkcs11-module");
  return backends;
}

absl::Status CheckSocketFolder(const std::string& path) {
  const std::filesystem::path folder = std::filesystem::path(path).parent_path() / ".";
  if (path.empty() || access(folder.c_str(), W_OK) == 0) return absl::OkStatus();
  return Invalid("--dns-socket: cannot create ", path, ": ", ErrnoText());
}

// It has connections of its own, so that a flood of queries cannot hold up a revocation.
struct DnsBackend {
  absl::Status Open(const Flags& flags) {
    DIME_ASSIGN_OR_RETURN(database,
                          database::Database::Open(flags.database, flags.database_connections));
    return absl::OkStatus();
  }

  absl::Status Start(const Flags& flags, const ServerClock& clock) {
    static constexpr metrics::Metric kFailures = {"dime_dns_backend_failures_total",
                                                  "Questions from PowerDNS that got no answer."};
    metrics::Count(kFailures, {}, 0);
    const auto log = [](const absl::Status& status) {
      metrics::Count(kFailures);
      LogSeldom(Severity::kError, Cat("DNS backend: ", status.message()));
    };
    DIME_ASSIGN_OR_RETURN(
        server, registry::dns::SocketServer::Start(
                    flags.dns_socket,
                    backend.emplace(*database, clock, flags.dns_ttl, flags.dns_max_lag), log));
    Log(Severity::kInfo, "serving PowerDNS on ", flags.dns_socket);
    return absl::OkStatus();
  }

  std::unique_ptr<database::Database> database;
  std::optional<registry::dns::Backend> backend;
  std::unique_ptr<registry::dns::SocketServer> server;
};

absl::StatusOr<std::vector<UpdateTarget>> ReadUpdateTargets(const std::string& path) {
  if (path.empty()) return std::vector<UpdateTarget>();
  DIME_ASSIGN_OR_RETURN(const std::string text, ReadIfNamed(path));
  return At(path, ParseUpdateFile(text));
}

absl::Status PingWithClock(database::Database& database, const ServerClock& clock) {
  DIME_RETURN_IF_ERROR(registry::store::Ping(database));
  return database::CompareClocks(database, clock);
}

// The backend may start before the registry has made the schema or its role has been granted it,
// and can do neither itself. So every failure here is one to wait out.
absl::Status FindSchema(database::Database& database, const ServerClock& clock) {
  absl::Status status = registry::store::CheckSchema(database);
  if (status.ok()) status = PingWithClock(database, clock);
  if (status.ok()) return status;
  const absl::Status waiting = absl::UnavailableError(status.message());
  return absl::IsFailedPrecondition(status)
             ? waiting
             : WithErrorReason(database::kDatabaseUnavailable, waiting);
}

absl::Status ServeOnlyDns(const Flags& flags, const ServerClock& clock, const Signals& signals) {
  if (flags.dns_socket.empty()) return Invalid("--dns-only needs --dns-socket");
  DnsBackend dns;
  DIME_RETURN_IF_ERROR(dns.Open(flags));
  DIME_RETURN_IF_ERROR(flags.server.CheckListeners({}, {}));
  if (flags.server.check_config) return absl::OkStatus();

  Monitor monitor(flags.server, signals);
  DIME_RETURN_IF_ERROR(monitor.Listen());
  DIME_ASSIGN_OR_RETURN(const bool is_there, monitor.Await("database", [&] {
    return FindSchema(*dns.database, clock);
  }));
  if (!is_there) return absl::OkStatus();
  DIME_RETURN_IF_ERROR(dns.Start(flags, clock));
  monitor.Start({[&] {
    DIME_RETURN_IF_ERROR(NoteDependency("database", PingWithClock(*dns.database, clock)));
    DIME_RETURN_IF_ERROR(NoteDependency("clock", clock.Check()));
    DIME_ASSIGN_OR_RETURN(const auto replayed, database::ReadValue<std::optional<Time>>(
                                                   *dns.database, registry::store::ReplayedUntil));
    return registry::dns::CheckLag(replayed, clock.Now(), flags.dns_max_lag);
  }});
  Reloader reloader;
  monitor.RunUntilStopped(reloader);
  return absl::OkStatus();
}

absl::Status ExamineDatabase(database::Database& database, const ServerClock& clock) {
  constexpr metrics::Metric kFirstEnd = {"dime_authority_expiry_timestamp_seconds",
                                         "When the first current key of an authority here ends."};
  constexpr metrics::Metric kAuthorities = {
      "dime_authorities", "Authorities here that are neither revoked nor delegated."};
  return NoteDependency("database", database.Read([&](database::Transaction& sql) {
    DIME_RETURN_IF_ERROR(database::CompareClocks(sql, clock));
    DIME_ASSIGN_OR_RETURN(const Time end, registry::store::FirstEndOfOwnAuthorities(sql));
    metrics::Set(kFirstEnd, {}, static_cast<double>(ToUnixSeconds(end)));
    DIME_ASSIGN_OR_RETURN(const int64_t count, registry::store::CountOwnAuthorities(sql));
    metrics::Set(kAuthorities, {}, static_cast<double>(count));
    DIME_RETURN_IF_ERROR(database::EndFrozenSessions(sql));
    DIME_RETURN_IF_ERROR(ExaminePublications(sql));
    DIME_RETURN_IF_ERROR(registry::store::CommitHeartbeat(sql));
    return database::ProbeDisk(sql);
  }));
}

absl::Status Serve(const Flags& flags) {
  if (flags.dns_ttl < 1s || flags.dns_ttl > 24h)
    return Invalid("--dns-ttl: it must be from 1s to 24h");
  if (flags.dns_max_lag < 5s) return Invalid("--dns-max-lag: it must be at least 5s");
  if (flags.request_retention < 1h) return Invalid("--request-retention: it must be at least 1h");
  const Signals signals;
  wire::SilenceGrpcLog();
  // The database's clock may have jumped with ours. At a time far ahead, DNS would sign a denial of
  // every aircraft, so only the operator can accept one.
  const ServerClock clock(/*largest_step=*/1h);
  if (flags.server.migrate_only && !flags.server.check_config) {
    DIME_ASSIGN_OR_RETURN(const auto database, database::Database::Open(flags.database, 1));
    return registry::store::Migrate(*database);
  }
  DIME_RETURN_IF_ERROR(CheckSocketFolder(flags.dns_socket));
  if (flags.dns_only) return ServeOnlyDns(flags, clock, signals);

  Reloader reloader;
  DIME_ASSIGN_OR_RETURN(const Security security, flags.server.LoadSecurity(reloader));
  DIME_RETURN_IF_ERROR(flags.acme.Check());
  DIME_RETURN_IF_ERROR(flags.server.CheckListeners(
      {flags.server.listen, flags.http, flags.rdap, flags.acme.listen}, security));
  DIME_ASSIGN_OR_RETURN(const auto targets, ReadUpdateTargets(flags.dns_update_file));
  oidc::Issuers issuers(clock);
  Gate gate(clock, kDefaultRateLimit, &issuers);
  DIME_RETURN_IF_ERROR(reloader.Watch(flags.server.credentials,
                                      [&](std::string_view text) { return gate.Load(text); }));
  RdapPeers peers;
  DIME_RETURN_IF_ERROR(reloader.Watch(flags.peers_file, std::bind_front(&RdapPeers::Load, &peers)));
  DIME_ASSIGN_OR_RETURN(auto backends, OpenKeyBackends(flags));
  registry::KeyStore keys(std::move(backends));
  DIME_ASSIGN_OR_RETURN(const auto database,
                        database::Database::Open(flags.database, flags.database_connections));
  if (flags.server.check_config) return absl::OkStatus();

  Monitor monitor(flags.server, signals);
  DIME_RETURN_IF_ERROR(monitor.Listen());
  const registry::Installation installation{*database, keys, clock, flags.dns_ttl};
  DIME_ASSIGN_OR_RETURN(const bool is_prepared, monitor.Await("database", [&] {
    DIME_RETURN_IF_ERROR(registry::Prepare(installation));
    return PingWithClock(*database, clock);
  }));
  if (!is_prepared) return absl::OkStatus();
  DnsBackend dns;
  if (!flags.dns_socket.empty()) {
    DIME_RETURN_IF_ERROR(dns.Open(flags));
    DIME_RETURN_IF_ERROR(dns.Start(flags, clock));
  }
  std::unique_ptr<ZonePublisher> publisher;
  if (!flags.dns_update_file.empty()) {
    DIME_ASSIGN_OR_RETURN(publisher, ZonePublisher::Start(installation, flags.database, targets));
  }
  const std::jthread upkeep = StartUpkeep(installation, flags.request_retention);
  const std::jthread expiries = StartNotingExpiries(installation);

  const SteadyClock steady_clock;
  Admission admission(gate, installation, flags.rates, steady_clock);
  registry::RevocationLists lists(installation);
  registry::StatusLists status_lists(installation, [](const absl::Status& failure) {
    LogSeldom(Severity::kError, Cat("a status list cannot be signed: ", failure.message()));
  });
  const RegistryParts parts{installation, admission, status_lists};
  std::unique_ptr<http::Listener> rdap;
  if (flags.rdap) {
    DIME_ASSIGN_OR_RETURN(rdap,
                          ServeRdap(parts, {lists, status_lists}, peers, *flags.rdap, security));
    Log(Severity::kInfo, "serving RDAP on ", rdap->endpoint().ToString());
  }
  std::unique_ptr<http::ApiServer> console;
  if (flags.http) {
    DIME_ASSIGN_OR_RETURN(console, ServeRegistryOverHttp(parts, issuers, *flags.http, security,
                                                         flags.server.allowed_origins));
    Log(Severity::kInfo, "serving HTTP on ", console->endpoint().ToString());
  }
  std::unique_ptr<AcmeServer> acme;
  if (flags.acme.listen) {
    DIME_ASSIGN_OR_RETURN(acme,
                          AcmeServer::Start(installation, admission, lists, flags.acme, security));
  }
  DIME_ASSIGN_OR_RETURN(const auto server, ServeRegistry(parts, flags.server.listen, security));
  // With a connection of its own, so that a busy server is not taken for a broken one.
  DIME_ASSIGN_OR_RETURN(const auto probe, database::Database::Open(flags.database, 1));
  const auto examine = [&] {
    gate.MeasureExpiry();
    issuers.Measure();
    absl::Status status = ExamineDatabase(*probe, clock);
    status.Update(NoteDependency("clock", clock.Check()));
    status.Update(NoteDependency("keys", keys.Check()));
    return status;
  };
  monitor.Start({.examine = examine,
                 .announce = [&](bool is_ready) { server->SetServing(is_ready); },
                 .dismiss_clients = [&] { server->StopListening(); }});
  Log(Severity::kInfo, "serving gRPC on ", server->endpoint().ToString());
  monitor.RunUntilStopped(reloader);
  return absl::OkStatus();
}

void AddOptions(const Command& program, Flags& flags) {
  flags.server.AddTo(program);
  program.Parsed("--http", "HOST:PORT", Into(flags.http, Endpoint::Parse),
                 "Also serve the API as JSON, and the console");
  program.Parsed("--rdap", "HOST:PORT", Into(flags.rdap, Endpoint::Parse),
                 "Also serve RDAP, the trust bundle and the revocation lists, to anyone");
  program.Text("--peers", "FILE", flags.peers_file,
               "The verifier's file of peers; RDAP redirects to theirs. Reloaded when it changes");
  program.Parsed("--acme", "HOST:PORT", Into(flags.acme.listen, Endpoint::Parse),
                 "Also serve ACME, to accounts that are bound to enrolment tokens");
  program.Text("--acme-url", "URL", flags.acme.url,
               "Where clients reach it; the same for all replicas");
  program
      .Text("--acme-network", "FILE", flags.acme.network_file,
            "Also validate DTN Node IDs, with these keys and routes")
      .Experimental();
  program.Count("--rate-limit", flags.rates.caller, 1, kMaxRateLimit,
                "Calls a second for a caller without a limit of its own");
  program.Count("--anonymous-rate-limit", flags.rates.anonymous, 1, kMaxRateLimit,
                "Calls a second from one address without a good credential");
  program
      .Text("--database", "CONNINFO", flags.database,
            "PostgreSQL, as a libpq connection string or URI")
      .Required();
  program.Count("--database-connections", flags.database_connections, 1, 1000,
                "The most that the API opens; DNS may open as many again");
  program.Span("--request-retention", flags.request_retention,
               "How long a request ID is remembered, so that a retry changes nothing");
  program.Text("--key-dir", "DIRECTORY", flags.key_directory,
               "Keep private keys here, as encrypted files");
  program.Text("--key-passphrase-file", "FILE", flags.passphrase_file, "Their passphrase");
  flags.pkcs11.AddTo(program, "Make new keys");
  program.Text("--dns-socket", "PATH", flags.dns_socket,
               "Serve PowerDNS's remote backend on this Unix socket");
  program.Span("--dns-ttl", flags.dns_ttl,
               "How long DNS answers are cached, and so how long a revocation takes");
  program.Span("--dns-max-lag", flags.dns_max_lag,
               "Answer SERVFAIL once a standby database is this far behind");
  program.Text("--dns-update", "FILE", flags.dns_update_file,
               "Send these zones to other DNS servers by dynamic update");
  program.Flag("--dns-only", flags.dns_only,
               "Serve only that socket, which needs no key and only reads");
}

}  // namespace
}  // namespace dime::services

int main(int argc, char** argv) {
  dime::services::Flags flags;
  dime::Program program(
      "dime-registry",
      "Issues DRIP endorsements and certificates, and publishes them through PowerDNS.");
  program.ReadEnvironment("DIME_REGISTRY");
  AddOptions(program, flags);
  program.Examples(
      "  dime-registry --config registry.toml\n"
      "  dime-registry --dns-only --database 'dbname=dime user=dime_dns' --dns-socket dns.sock");
  program.OnRun([&] { return Serve(flags); });
  return program.Run(argc, argv);
}

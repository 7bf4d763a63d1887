#include <malloc.h>

#include "base/input.h"
#include "base/log.h"
#include "base/reloader.h"
#include "services/common/server_flags.h"
#include "services/http/monitor.h"
#include "services/verifier/cluster/cluster.h"
#include "services/verifier/history/store.h"
#include "services/verifier/http/server.h"
#include "services/verifier/service.h"
#include "services/verifier/sites/site_files.h"
#include "services/verifier/tile_file.h"
#include "services/verifier/trust/trust_sources.h"
#include "wire/protocol.h"
#include "wire/trust_flags.h"

namespace dime::services {
namespace {

constexpr size_t kDatabaseConnections = 8;

struct Flags {
  ServerFlags server{.listen = {"127.0.0.1", 7442}};
  std::optional<Endpoint> http;
  MapOptions map;
  std::string map_file;
  SiteFiles site;
  TrustFlags trust;
  verifier::Policy policy;
  std::string database;
  Duration retention = 30 * 24h;
  size_t partitions = 0;
  size_t rate_limit = kDefaultRateLimit;
  ClusterOptions cluster;
};

absl::StatusOr<ClusterOptions> CheckedClusterOptions(const Flags& flags) {
  ClusterOptions options = flags.cluster;
  options.allow_plaintext = flags.server.allow_plaintext;
  DIME_ASSIGN_OR_RETURN(const std::string anchor, ReadIfNamed(flags.trust.dns.trust_anchor_file));
  options.dns_settings = flags.trust.may_use_dns() ? "validated by " + anchor : "";
  DIME_RETURN_IF_ERROR(options.servers.empty() ? options.CheckIfAlone()
                                               : CheckCluster(options, flags.policy));
  return options;
}

// The result is false if the server was told to stop while it waited for NATS.
absl::StatusOr<bool> OpenPartitions(size_t count, const ClusterOptions& cluster, Tenants& tenants,
                                    ServerClock& clock, Monitor& monitor) {
  if (cluster.servers.empty()) {
    tenants.Use(NewLocalPartitions(tenants, std::max<size_t>(count, 1)));
    return true;
  }
  return monitor.Await("nats", [&] {
    // The last attempt may have been refused for a wrong clock, which has been set since.
    clock.StartAfresh();
    DIME_ASSIGN_OR_RETURN(
        auto partitions,
        JoinCluster(tenants, count > 0 ? count : kDefaultClusterPartitions, cluster));
    tenants.Use(std::move(partitions));
    return absl::OkStatus();
  });
}

// Verdicts do not need the history, so only a schema of a later release stops the start.
absl::Status TryHistory(const history::Store& history) {
  absl::Status status = history.Migrate();
  if (status.ok() || absl::IsFailedPrecondition(status)) return status;
  Log(Severity::kWarning, "history: ", status.message(), "; judging without it until it answers");
  return absl::OkStatus();
}

// Sets `again` if the server must start afresh, to the same flags with the ports that it has taken.
absl::Status ServeOnce(const Flags& flags, const Signals& signals, std::optional<Flags>& again) {
  ServerClock clock;
  Reloader reloader;
  std::unique_ptr<database::Database> database;
  std::unique_ptr<history::Store> history;
  if (!flags.database.empty()) {
    DIME_ASSIGN_OR_RETURN(database, database::Database::Open(flags.database, kDatabaseConnections));
    history = std::make_unique<history::Store>(*database, clock, flags.retention);
  }
  if (flags.server.migrate_only && !flags.server.check_config)
    return history ? history->Migrate() : Invalid("--migrate-only needs --database");

  DIME_ASSIGN_OR_RETURN(const Security security, flags.server.LoadSecurity(reloader));
  DIME_ASSIGN_OR_RETURN(const auto resolver, OpenResolver(flags.trust, clock));
  oidc::Issuers issuers(clock);
  Gate gate(clock, flags.rate_limit, &issuers);
  std::unique_ptr<TileFile> tiles;
  if (!flags.map_file.empty()) {
    if (!flags.map.tile_url.empty()) return Invalid("give --map-tiles or --map-file, not both");
    DIME_ASSIGN_OR_RETURN(tiles, At(flags.map_file, TileFile::Open(flags.map_file)));
  }
  Tenants tenants({.policy = flags.policy, .resolver = resolver.get()}, clock, history.get());
  tenants.SetTiles(tiles.get());
  TrustSources trust(flags.trust, tenants, resolver.get());
  DIME_RETURN_IF_ERROR(reloader.Watch(flags.server.credentials,
                                      [&](std::string_view text) { return gate.Load(text); }));
  DIME_RETURN_IF_ERROR(trust.Watch(reloader));
  DIME_RETURN_IF_ERROR(flags.site.Watch(tenants, reloader));
  DIME_ASSIGN_OR_RETURN(const ClusterOptions cluster, CheckedClusterOptions(flags));
  if (flags.http) DIME_RETURN_IF_ERROR(flags.map.Check());
  DIME_RETURN_IF_ERROR(flags.server.CheckListeners({flags.server.listen, flags.http}, security));
  if (flags.server.check_config) return absl::OkStatus();

  Monitor monitor(flags.server, signals);
  DIME_RETURN_IF_ERROR(monitor.Listen());
  if (history) DIME_RETURN_IF_ERROR(TryHistory(*history));
  DIME_RETURN_IF_ERROR(trust.Start());
  DIME_ASSIGN_OR_RETURN(const bool is_open,
                        OpenPartitions(flags.partitions, cluster, tenants, clock, monitor));
  if (!is_open) return absl::OkStatus();
  std::stop_source stopping;
  DIME_ASSIGN_OR_RETURN(const auto server, ServeVerifier(tenants, gate, flags.server.listen,
                                                         security, stopping.get_token()));
  std::unique_ptr<http::ApiServer> http;
  if (flags.http) {
    DIME_ASSIGN_OR_RETURN(http, ServeVerifierOverHttp(tenants, gate, issuers, *flags.http, security,
                                                      flags.map, flags.server.allowed_origins));
    Log(Severity::kInfo, "serving HTTP on ", http->endpoint().ToString());
  }
  trust.WarnOfGaps();
  const auto examine = [&] {
    gate.MeasureExpiry();
    issuers.Measure();
    trust.Measure();
    // Verdicts go on without the history, so its database does not decide readiness.
    if (history) NoteDependency("database", history->Ping()).IgnoreError();
    absl::Status status = NoteDependency("clock", clock.Check());
    const absl::Status partitions = tenants.partitions().Examine();
    status.Update(flags.cluster.servers.empty() ? partitions : NoteDependency("nats", partitions));
    return status;
  };
  monitor.Start(
      {.examine = examine,
       .announce = [&](bool is_ready) { server->SetServing(is_ready); },
       .begin_drain = [&] { tenants.partitions().BeginDrain(); },
       .has_handed_over = [&] { return tenants.partitions().HasHandedOver(); },
       .dismiss_clients =
           [&] {
             server->StopListening();
             stopping.request_stop();
           },
       // What it has heard would be dated in the future, and would outrank all that follows.
       .must_start_again = [&] { return clock.LargestStepBack() > flags.policy.max_clock_skew; }});
  Log(Severity::kInfo, "serving gRPC on ", server->endpoint().ToString());
  monitor.RunUntilStopped(reloader);
  tenants.partitions().StopWaiting();
  if (monitor.was_told_to_stop()) return absl::OkStatus();
  Log(Severity::kWarning, "the clock has been set back, so the verifier starts afresh");
  again = flags;
  again->server.listen = server->endpoint();
  again->server.monitor = monitor.endpoint();
  if (http) again->http = http->endpoint();
  return absl::OkStatus();
}

absl::Status Serve(const Flags& flags) {
  const Signals signals;
  wire::SilenceGrpcLog();
  for (std::optional<Flags> next = flags; next;) {
    const Flags current = *std::exchange(next, std::nullopt);
    DIME_RETURN_IF_ERROR(ServeOnce(current, signals, next));
  }
  return absl::OkStatus();
}

}  // namespace
}  // namespace dime::services

int main(int argc, char** argv) {
  // Without this, each large allocation first sweeps up thousands of small blocks that have left
  // the processor's cache.
  mallopt(M_MXFAST, 0);
  dime::services::Flags flags;
  dime::Program program("dime-verifier",
                        "Takes raw Remote ID frames, and tells which senders are who they say.");
  program.ReadEnvironment("DIME_VERIFIER");
  flags.server.AddTo(program);
  program.Parsed("--http", "HOST:PORT", dime::Into(flags.http, dime::Endpoint::Parse),
                 "Also serve the observer API as JSON, and the live map");
  program.Text("--map-tiles", "URL", flags.map.tile_url,
               "Tiles for the map, with {z}, {x} and {y}; a bundled outline by default");
  program.Text("--map-file", "FILE", flags.map_file,
               "Tiles for the map, from a raster MBTiles file");
  program.Text("--map-rdap", "URL", flags.map.rdap_url,
               "The registry's RDAP service, where the map asks who is behind a DET");
  program.Text("--map-console", "URL", flags.map.console_url,
               "The registry's console, to which the map links for the same question");
  program.Text("--map-attribution", "TEXT", flags.map.tile_attribution,
               "The credit that those tiles need");
  flags.trust.AddTo(program);
  dime::wire::AddDialectFlag(program, flags.policy.dialects);
  dime::wire::AddSettingsFlag(program, flags.policy);
  program.Text("--database", "CONNINFO", flags.database,
               "Keep a history in PostgreSQL: a libpq connection string or URI");
  program.Text("--zones", "FILE", flags.site.zones,
               "Without a database: the zones, in GeoJSON, KML, ED-318 or ED-269");
  program.Text("--known-aircraft", "FILE", flags.site.known_aircraft,
               "Without a database: the known aircraft, in TOML");
  program.Span("--history-retention", flags.retention, "How long a closed observation is kept");
  program
      .Count("--partitions", flags.partitions, 1, dime::services::kMaxPartitions,
             "Split the senders so that this many threads can judge at once")
      .Default("1, or 16 with --nats");
  flags.cluster.AddTo(program);
  program.Count("--rate-limit", flags.rate_limit, 1, dime::kMaxRateLimit,
                "Calls a second for a caller without a limit of its own");
  program.Examples(
      "  dime-verifier --credentials credentials.toml --anchors apex.pem \\\n                --dns "
      "127.0.0.1:53 --dns-trust-anchor apex.ds");
  program.OnRun([&] { return Serve(flags); });
  return program.Run(argc, argv);
}

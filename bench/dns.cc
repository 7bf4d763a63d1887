#include "bench/dns.h"

#include <absl/strings/numbers.h>
#include <netinet/in.h>
#include <unistd.h>

#include "bench/bench.h"
#include "drip/hierarchy.h"
#include "receiver/input.h"

namespace dime::bench {
namespace {

constexpr const char* kOwnSchema = "/usr/share/pdns-backend-pgsql/schema/schema.pgsql.sql";

// The same zones, keys and records, in PowerDNS's tables.
constexpr const char* kCopy = R"(
CREATE FUNCTION dns_name(digits text) RETURNS text LANGUAGE sql IMMUTABLE
  RETURN array_to_string(string_to_array(reverse(digits), NULL), '.') || '.ip6.arpa';
INSERT INTO domains (id, name, type) SELECT id, dns_name(prefix), 'NATIVE' FROM registry.zones;
INSERT INTO cryptokeys (domain_id, flags, active, content)
  SELECT zone_id, 257, true, private_key FROM registry.zone_keys;
INSERT INTO domainmetadata (domain_id, kind, content) SELECT id, kind, content FROM domains,
  (VALUES ('NSEC3PARAM', '1 0 0 -'), ('NSEC3NARROW', '1')) metadata (kind, content);
INSERT INTO records (domain_id, name, type, content, ttl) SELECT id, name, kind, content, 60
  FROM domains, (VALUES ('SOA', 'ns.invalid hostmaster.invalid 1 3600 600 604800 60'),
                        ('NS', 'ns.invalid')) apex (kind, content);
INSERT INTO records (domain_id, name, type, content, ttl)
  SELECT z.id, dns_name(encode(det, 'hex')), kind, '\# ' || length(rdata) || ' ' || encode(rdata, 'hex'), 60
  FROM registry.published JOIN registry.zones z ON prefix = left(encode(det, 'hex'), 14),
    LATERAL (VALUES ('TYPE67', hhit), ('TYPE68', brid)) record (kind, rdata)
  WHERE length(rdata) > 0 ORDER BY det;
ANALYZE records)";

uint16_t FreeUdpPort() {
  const int probe = socket(AF_INET, SOCK_DGRAM, 0);
  sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  socklen_t size = sizeof(address);
  auto* generic = reinterpret_cast<sockaddr*>(&address);
  if (bind(probe, generic, size) == 0) getsockname(probe, generic, &size);
  close(probe);
  return ntohs(address.sin_port);
}

absl::StatusOr<double> QueriesPerSecond(const Scratch& scratch, const std::string& port,
                                        bool dnssec) {
  std::vector<std::string> command = {"dnsperf", "-s", "127.0.0.1", "-p",
                                      port,      "-l", "5",         "-q",
                                      "16",      "-e", "-d",        scratch.Path("queries")};
  if (dnssec) command.emplace_back("-D");
  Child dnsperf(scratch.Path("dnsperf.log"), command);
  DIME_RETURN_IF_ERROR(dnsperf.Finish().status());
  DIME_ASSIGN_OR_RETURN(const std::string codes, dnsperf.Await("Response codes:"));
  DIME_ASSIGN_OR_RETURN(const std::string sizes, dnsperf.Await(", response "));
  DIME_ASSIGN_OR_RETURN(const std::string text, dnsperf.Await("Queries per second:"));
  // A denial or a referral is far smaller than either record.
  double size = 0;
  double rate = 0;
  if (codes.find("NOERROR") == std::string::npos || codes.find(',') != std::string::npos ||
      !absl::SimpleAtod(sizes, &size) || size < 450 || !absl::SimpleAtod(text, &rate)) {
    return absl::InternalError(Cat("wrong answers: ", dnsperf.Output()));
  }
  return rate;
}

// Without DNSSEC and with it.
absl::StatusOr<std::array<double, 2>> RatesOf(const Scratch& scratch,
                                              std::vector<std::string> options, bool zone_cache) {
  const std::string port = Cat(FreeUdpPort());
  options.insert(options.begin(),
                 {"/usr/sbin/pdns_server", "--config-dir=deploy", "--local-address=127.0.0.1",
                  "--local-port=" + port, "--socket-dir=" + scratch.Path(""), "--disable-syslog",
                  "--write-pid=no", Cat("--zone-cache-refresh-interval=", zone_cache ? 1 : 0)});
  const Child server(scratch.Path("pdns.log"), options);
  DIME_RETURN_IF_ERROR(server.Await("ready to distribute").status());
  std::array<double, 2> rates{};
  DIME_ASSIGN_OR_RETURN(rates[0], QueriesPerSecond(scratch, port, false));
  DIME_ASSIGN_OR_RETURN(rates[1], QueriesPerSecond(scratch, port, true));
  return rates;
}

}  // namespace

absl::Status MeasureDns(const Scratch& scratch, database::Database& database) {
  DIME_ASSIGN_OR_RETURN(const std::string schema, receiver::ReadSmallFile(kOwnSchema));
  std::string queries;
  DIME_RETURN_IF_ERROR(database.Write([&](database::Transaction& sql) {
    DIME_RETURN_IF_ERROR(sql.AllowLongStatements());
    DIME_RETURN_IF_ERROR(sql.RunScript(schema + kCopy));
    DIME_ASSIGN_OR_RETURN(database::Rows rows,
                          sql.Query("SELECT det FROM registry.registrations ORDER BY random() "
                                    "LIMIT 200000",
                                    {}));
    for (size_t i = 0; i < rows.size(); ++i)
      queries += Cat(drip::DnsNameOf(drip::ToHex(rows[i].Bytes())), " TYPE", 67 + i % 2, "\n");
    return sql.RunScript("CHECKPOINT");
  }));
  scratch.Write("queries", queries);

  const std::vector<std::string> ours = {"--remote-connection-string=unix:timeout=2000,path=" +
                                         scratch.Path("dns.sock")};
  const std::vector<std::string> theirs = {
      "--launch=gpgsql",
      "--gpgsql-dnssec=yes",
      "--gpgsql-host=" + scratch.Path("postgres"),
      "--gpgsql-user=dime",
      "--gpgsql-dbname=postgres",
      "--ignore-unknown-settings=remote-connection-string,remote-dnssec"};
  for (const bool zone_cache : {false, true}) {
    DIME_ASSIGN_OR_RETURN(const auto baseline, RatesOf(scratch, theirs, zone_cache));
    DIME_ASSIGN_OR_RETURN(const auto rates, RatesOf(scratch, ours, zone_cache));
    for (const size_t dnssec : {0, 1}) {
      Print("DNS, zone cache %-3s    %6.0f a second%s; %.2f of gpgsql's %.0f (target 0.8)",
            zone_cache ? "on" : "off", rates[dnssec], dnssec == 1 ? " with DNSSEC" : "",
            rates[dnssec] / baseline[dnssec], baseline[dnssec]);
    }
  }
  return absl::OkStatus();
}

}  // namespace dime::bench

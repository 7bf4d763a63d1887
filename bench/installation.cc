#include "bench/installation.h"

#include <absl/strings/str_replace.h>

#include "bench/bench.h"
#include "drip/certificate_request.h"
#include "verifier/resolver/serial.h"

namespace dime::bench {
namespace {

constexpr std::array kAuthorities = {"0-0", "16000-0", "16000-1"};

// Copies of one registration under made-up DETs, with their audit entries and requests.
constexpr const char* kFill = R"(
CREATE TEMPORARY TABLE more ON COMMIT DROP AS
  SELECT n, det AS model, substr(det, 1, 8) || substr(sha256(int8send(n)), 1, 8) AS det
  FROM (SELECT det FROM registry.registrations LIMIT 1) one, generate_series(1, $COUNT) n;
INSERT INTO registry.entities SELECT more.det, sha256(more.det), entity_type, not_before, not_after,
  endorsement, certificate, hhit, brid FROM more JOIN registry.entities e ON e.det = model;
INSERT INTO registry.registrations SELECT more.det, authority, false, NULL, life_seconds, false,
  create_time, NULL, '', NULL, true, expiry_check_time FROM more JOIN registry.registrations r ON r.det = model;
INSERT INTO registry.private_details SELECT det, right(encode(det, 'hex'), 16),
  'Operator ' || n / 10, n / 10 || '@example.org' FROM more;
INSERT INTO registry.public_ids SELECT det, true, 'che' || n / 10 FROM more
  UNION ALL SELECT det, false, 'hb-' || n FROM more;
INSERT INTO registry.requests SELECT 'bench', right(encode(det, 'hex'), 16), sha256(det),
  encode(det, 'hex') FROM more;
INSERT INTO registry.audit_log SELECT -n, now(), 'bench', 'register',
  'registrations/' || encode(det, 'hex'), 1, 'until 2030-01-01T00:00:00Z', sha256(det) FROM more)";

}  // namespace

absl::Status Installation::StartRegistry(const std::vector<std::string>& options) {
  std::vector<std::string> command = {Built("dime-registry"),
                                      "--listen=127.0.0.1:0",
                                      "--rdap=127.0.0.1:0",
                                      "--credentials",
                                      scratch_.Path("credentials"),
                                      "--database",
                                      location(),
                                      "--key-dir",
                                      scratch_.Path("keys"),
                                      "--key-passphrase-file",
                                      scratch_.Path("passphrase"),
                                      "--dns-socket",
                                      scratch_.Path("dns.sock")};
  command.insert(command.end(), options.begin(), options.end());
  registry_.emplace(scratch_.Path("registry.log"), command);
  DIME_ASSIGN_OR_RETURN(const auto channel, registry_->AwaitGrpc());
  stub_ = v1::RegistryService::NewStub(channel);
  return absl::OkStatus();
}

absl::Status Installation::Start() {
  DIME_RETURN_IF_ERROR(postgres_.Await("ready to accept").status());
  scratch_.Write("passphrase", drip::ToHex(drip::RandomBytes(16)));
  DIME_RETURN_IF_ERROR(StartRegistry({}));
  for (const char* id : kAuthorities) {
    v1::CreateAuthorityRequest request;
    request.set_authority_id(id);
    v1::Authority made;
    DIME_RETURN_IF_ERROR(
        StatusOf(stub_->CreateAuthority(scratch_.NewContext().get(), request, &made)));
  }
  DIME_ASSIGN_OR_RETURN(database_, database::Database::Open(location(), 1));
  return SecondsOfBatch().status();
}

absl::Status Installation::Fill(size_t count) {
  return database_->Write([&](database::Transaction& sql) {
    DIME_RETURN_IF_ERROR(sql.AllowLongStatements());
    return sql.RunScript(absl::StrReplaceAll(kFill, {{"$COUNT", Cat(count)}}));
  });
}

absl::Status Installation::Settle() {
  return database_->Read([](database::Transaction& sql) {
    DIME_RETURN_IF_ERROR(sql.AllowLongStatements());
    for (const char* command : {"SET statement_timeout = 0", "VACUUM ANALYZE", "CHECKPOINT"})
      DIME_RETURN_IF_ERROR(sql.RunScript(command));
    return absl::OkStatus();
  });
}

absl::StatusOr<double> Installation::SecondsOfBatch() {
  v1::BatchCreateRegistrationsRequest batch;
  for (int i = 0; i < kBatchSize; ++i) {
    v1::CreateRegistrationRequest& request = *batch.add_requests();
    request.set_request_id(drip::ToHex(drip::RandomBytes(16)));
    DIME_ASSIGN_OR_RETURN(*request.mutable_certificate_request(),
                          drip::MakeCertificateRequest(drip::SoftwareKey::Generate(),
                                                       drip::ToHex(drip::RandomBytes(8))));
  }
  v1::BatchCreateRegistrationsResponse response;
  grpc::Status status;
  const double seconds = WallSeconds([&] {
    status = stub_->BatchCreateRegistrations(scratch_.NewContext().get(), batch, &response);
  });
  DIME_RETURN_IF_ERROR(StatusOf(status));
  for (const auto& result : response.results()) {
    if (result.code() != 0) return absl::InternalError(result.message());
  }
  return seconds;
}

absl::StatusOr<std::vector<std::string>> Installation::SomeDets(size_t limit) {
  DIME_ASSIGN_OR_RETURN(
      database::Rows rows,
      database::ReadValue<database::Rows>(*database_, [&](database::Transaction& sql) {
        return sql.Query(
            "SELECT encode(det, 'hex') FROM registry.registrations ORDER BY random() LIMIT $1",
            {limit});
      }));
  std::vector<std::string> dets;
  for (database::Row& row : rows) dets.push_back(row.Text());
  return dets;
}

absl::StatusOr<v1::Authority> Installation::GetAuthority(const std::string& label) const {
  v1::GetAuthorityRequest request;
  request.set_name("authorities/" + label);
  v1::Authority authority;
  DIME_RETURN_IF_ERROR(
      StatusOf(stub_->GetAuthority(scratch_.NewContext().get(), request, &authority)));
  return authority;
}

absl::StatusOr<uint16_t> Installation::StartPowerDns() {
  const uint16_t port = FreePort();
  name_servers_.emplace_back(scratch_.Path("pdns.log"),
                             std::vector<std::string>{"scripts/run-powerdns", scratch_.Path("pdns"),
                                                      scratch_.Path("dns.sock"), Cat(port)});
  DIME_RETURN_IF_ERROR(name_server().Await("ready to distribute").status());
  return port;
}

absl::StatusOr<uint16_t> Installation::StartKnot() {
  name_servers_.clear();
  std::vector<std::string> zones;
  std::string listed;
  for (const char* label : kAuthorities) {
    DIME_ASSIGN_OR_RETURN(const v1::Authority authority, GetAuthority(label));
    zones.push_back(authority.zones(0).dns_name());
    listed += Cat("'", zones.back(), "',");
  }
  const std::string secret = scratch_.Write("secret", drip::ToBase64(drip::RandomBytes(32)));
  const std::array ports = {FreePort(), FreePort()};
  for (const size_t i : {0, 1}) {
    const std::string role = i == 0 ? "primary" : "secondary";
    std::vector<std::string> command = {"scripts/run-knot", scratch_.Path(role), secret, role,
                                        Cat(ports[i]),      Cat(ports[1 - i])};
    command.insert(command.end(), zones.begin(), zones.end());
    DIME_RETURN_IF_ERROR(name_servers_.emplace_back(scratch_.Path(role + ".log"), command)
                             .Await("server started")
                             .status());
  }
  DIME_RETURN_IF_ERROR(StartRegistry(
      {"--dns-update",
       scratch_.Write("update.toml", Cat("[[primary]]\nserver = '127.0.0.1:", ports[0],
                                         "'\nkey_name = 'dime'\nsecret_file = '", secret,
                                         "'\nzones = [", listed, "]\n"))}));
  // A child goes first, because its parent changes when its keys are adopted.
  for (auto label = kAuthorities.rbegin(); label != kAuthorities.rend(); ++label) {
    DIME_RETURN_IF_ERROR(
        AwaitTrue(Cat("the secondary to have ", *label), 30min, 1s, [&]() -> absl::StatusOr<bool> {
          DIME_ASSIGN_OR_RETURN(const v1::Authority authority, GetAuthority(*label));
          const v1::Zone& zone = authority.zones(0);
          DIME_ASSIGN_OR_RETURN(
              const auto serial,
              verifier::LookUpSerial({Cat("127.0.0.1:", ports[1])}, zone.dns_name()));
          return zone.publication().complete() && zone.publication().waiting_count() == 0 &&
                 serial == zone.publication().serial();
        }));
  }
  return ports[1];
}

double Installation::CpuSecondsSoFar() const {
  double seconds = postgres_.CpuSecondsSoFar() + registry_->CpuSecondsSoFar();
  for (const Child& server : name_servers_) seconds += server.CpuSecondsSoFar();
  return seconds;
}

}  // namespace dime::bench

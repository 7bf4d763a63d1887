// dime-registry on a PostgreSQL of its own, which flushes every commit.
#include "bench/bench.h"
#include "bench/dns.h"
#include "dime/v1/registry.grpc.pb.h"
#include "drip/certificate_request.h"

namespace dime::bench {
namespace {

constexpr int kBatchSize = 1000;
constexpr int kBatches = 10;

constexpr std::array<std::string_view, 5> kTables = {"entities", "registrations", "private_details",
                                                     "requests", "audit_log"};
constexpr std::string_view kIsInLastBatch =
    "sequence > (SELECT last_sequence - $1 FROM registry.audit_head)";

// Copies of one registration under made-up DETs, with their audit entries and requests.
constexpr const char* kFill = R"(
CREATE TEMPORARY TABLE more ON COMMIT DROP AS
  SELECT n, det AS model, substr(det, 1, 8) || substr(sha256(int8send(n)), 1, 8) AS det
  FROM (SELECT det FROM registry.registrations LIMIT 1) one, generate_series(1, 1000000) n;
INSERT INTO registry.entities SELECT more.det, sha256(more.det), entity_type, not_before, not_after,
  endorsement, certificate, hhit, brid FROM more JOIN registry.entities e ON e.det = model;
INSERT INTO registry.registrations SELECT more.det, authority, false, NULL, life_seconds, false,
  create_time, NULL, '' FROM more JOIN registry.registrations r ON r.det = model;
INSERT INTO registry.private_details SELECT det, right(encode(det, 'hex'), 16), '', '' FROM more;
INSERT INTO registry.requests SELECT 'bench', right(encode(det, 'hex'), 16), sha256(det),
  encode(det, 'hex') FROM more;
INSERT INTO registry.audit_log SELECT -n, now(), 'bench', 'register',
  'registrations/' || encode(det, 'hex'), 1, '', sha256(det) FROM more;
ANALYZE)";

// One check of a request, and the signatures on an endorsement and a certificate.
double SecondsOfSignatures() {
  const drip::SoftwareKey key = drip::SoftwareKey::Generate();
  const drip::Bytes message(200);
  return WallSeconds([&] {
    for (int i = 0; i < kBatchSize; ++i) {
      key.Sign(message).IgnoreError();
      drip::SignatureIsGood(key.public_key(), message, key.Sign(message).value());
    }
  });
}

// Into tables with the same columns, indexes and keys: one statement for each, and one commit.
absl::StatusOr<double> SecondsOfBareInsert(database::Database& database) {
  const std::string last_dets =
      Cat("(SELECT decode(right(resource, 32), 'hex') FROM registry.audit_log WHERE ",
          kIsInLastBatch, ")");
  std::array<std::string, kTables.size()> rows;
  DIME_RETURN_IF_ERROR(database.Read([&](database::Transaction& sql) {
    for (size_t i = 0; i < kTables.size(); ++i) {
      const std::string condition = kTables[i] == "audit_log" ? std::string(kIsInLastBatch)
                                    : kTables[i] == "requests"
                                        ? Cat("decode(result, 'hex') IN ", last_dets)
                                        : Cat("det IN ", last_dets);
      DIME_ASSIGN_OR_RETURN(database::Rows found,
                            sql.Query(Cat("SELECT array_agg(t)::text FROM registry.", kTables[i],
                                          " t WHERE ", condition),
                                      {kBatchSize}));
      rows[i] = found[0].Text();
    }
    return absl::OkStatus();
  }));
  absl::Status status;
  const double seconds = WallSeconds([&] {
    status = database.Write([&](database::Transaction& sql) {
      for (size_t i = 0; i < kTables.size(); ++i) {
        DIME_RETURN_IF_ERROR(sql.Execute(Cat("INSERT INTO bare.", kTables[i],
                                             " SELECT * FROM unnest($1::bare.", kTables[i], "[])"),
                                         {rows[i]}));
      }
      return absl::OkStatus();
    });
  });
  DIME_RETURN_IF_ERROR(status);
  return seconds;
}

absl::Status MakeBareTables(database::Transaction& sql) {
  std::string script = "CREATE SCHEMA bare;";
  for (const std::string_view table : kTables)
    script += Cat("CREATE TABLE bare.", table, " (LIKE registry.", table, " INCLUDING ALL);");
  return sql.RunScript(
      script +
      "ALTER TABLE bare.registrations ADD FOREIGN KEY (det) REFERENCES bare.entities;"
      "ALTER TABLE bare.private_details ADD FOREIGN KEY (det) REFERENCES "
      "bare.registrations");
}

absl::StatusOr<double> SecondsOfBatch(const Scratch& scratch, v1::RegistryService::Stub& stub) {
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
    status = stub.BatchCreateRegistrations(scratch.NewContext().get(), batch, &response);
  });
  DIME_RETURN_IF_ERROR(StatusOf(status));
  for (const auto& result : response.results()) {
    if (result.code() != 0) return absl::InternalError(result.message());
  }
  return seconds;
}

}  // namespace

absl::Status RegistrationAndDns() {
  const Scratch scratch;
  const Child postgres(scratch.Path("postgres.log"),
                       {"scripts/run-postgres", scratch.Path("postgres"), "-c",
                        "shared_buffers=2GB", "-c", "max_wal_size=8GB", "-c", "jit=off"},
                       SIGQUIT);
  DIME_RETURN_IF_ERROR(postgres.Await("ready to accept").status());
  const std::string location = Cat("user=dime dbname=postgres host=", scratch.Path("postgres"));
  const Child registry(
      scratch.Path("registry.log"),
      {Built("dime-registry"), "--listen=127.0.0.1:0", "--credentials", scratch.Path("credentials"),
       "--database", location, "--key-dir", scratch.Path("keys"), "--key-passphrase-file",
       scratch.Write("passphrase", drip::ToHex(drip::RandomBytes(16))), "--dns-socket",
       scratch.Path("dns.sock")});
  DIME_ASSIGN_OR_RETURN(const auto channel, registry.AwaitGrpc());
  const auto stub = v1::RegistryService::NewStub(channel);
  for (const char* id : {"0-0", "16000-0", "16000-1"}) {
    v1::CreateAuthorityRequest request;
    request.set_authority_id(id);
    v1::Authority made;
    DIME_RETURN_IF_ERROR(
        StatusOf(stub->CreateAuthority(scratch.NewContext().get(), request, &made)));
  }
  DIME_ASSIGN_OR_RETURN(const auto database, database::Database::Open(location, 1));
  DIME_RETURN_IF_ERROR(database->Write(MakeBareTables));

  double empty = 0;
  double bare = 0;
  for (int batch = 0; batch < kBatches; ++batch) {
    DIME_ASSIGN_OR_RETURN(const double spent, SecondsOfBatch(scratch, *stub));
    DIME_ASSIGN_OR_RETURN(const double inserting, SecondsOfBareInsert(*database));
    empty += spent;
    bare += inserting + SecondsOfSignatures();
  }
  Print("batch registration     %6.0f a second; %.2f of signatures and a bare insert (target 0.5)",
        kBatches * kBatchSize / empty, bare / empty);

  DIME_RETURN_IF_ERROR(database->Write([](database::Transaction& sql) {
    DIME_RETURN_IF_ERROR(sql.AllowLongStatements());
    return sql.RunScript(Cat(kFill, "; CHECKPOINT"));
  }));
  double full = 0;
  for (int batch = 0; batch < kBatches; ++batch) {
    DIME_ASSIGN_OR_RETURN(const double spent, SecondsOfBatch(scratch, *stub));
    full += spent;
  }
  Print("  with a million rows  %6.0f a second; %.0f%% slower (target 20%%)",
        kBatches * kBatchSize / full, 100 * (1 - empty / full));
  return MeasureDns(scratch, *database);
}

}  // namespace dime::bench

// dime-registry on a PostgreSQL of its own, which flushes every commit.
#include "bench/bench.h"
#include "bench/dns.h"
#include "dime/v1/registry.grpc.pb.h"
#include "drip/certificate_request.h"

namespace dime::bench {
namespace {

constexpr int kBatchSize = 1000;
constexpr int kBatches = 100;
constexpr int kEarlyBatches = 5;
constexpr int kBatchesWhileNew = 20;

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
  'registrations/' || encode(det, 'hex'), 1, '', sha256(det) FROM more)";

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

class Installation {
 public:
  // With one batch registered.
  absl::Status Start() {
    DIME_RETURN_IF_ERROR(postgres_.Await("ready to accept").status());
    const std::string location = Cat("user=dime dbname=postgres host=", scratch_.Path("postgres"));
    registry_.emplace(
        scratch_.Path("registry.log"),
        std::vector<std::string>{Built("dime-registry"), "--listen=127.0.0.1:0", "--credentials",
                                 scratch_.Path("credentials"), "--database", location, "--key-dir",
                                 scratch_.Path("keys"), "--key-passphrase-file",
                                 scratch_.Write("passphrase", drip::ToHex(drip::RandomBytes(16))),
                                 "--dns-socket", scratch_.Path("dns.sock")});
    DIME_ASSIGN_OR_RETURN(const auto channel, registry_->AwaitGrpc());
    stub_ = v1::RegistryService::NewStub(channel);
    for (const char* id : {"0-0", "16000-0", "16000-1"}) {
      v1::CreateAuthorityRequest request;
      request.set_authority_id(id);
      v1::Authority made;
      DIME_RETURN_IF_ERROR(
          StatusOf(stub_->CreateAuthority(scratch_.NewContext().get(), request, &made)));
    }
    DIME_ASSIGN_OR_RETURN(database_, database::Database::Open(location, 1));
    return SecondsOfBatch().status();
  }

  // Leaves nothing for autovacuum to do during the measurement.
  absl::Status Settle() {
    return database_->Read([](database::Transaction& sql) {
      DIME_RETURN_IF_ERROR(sql.AllowLongStatements());
      for (const char* command : {"SET statement_timeout = 0", "VACUUM ANALYZE", "CHECKPOINT"})
        DIME_RETURN_IF_ERROR(sql.RunScript(command));
      return absl::OkStatus();
    });
  }

  absl::StatusOr<double> SecondsOfBatch() {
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

  const Scratch& scratch() const { return scratch_; }
  database::Database& database() { return *database_; }

 private:
  const Scratch scratch_;
  const Child postgres_{scratch_.Path("postgres.log"),
                        {"scripts/run-postgres", scratch_.Path("postgres"), "-c",
                         "shared_buffers=2GB", "-c", "max_wal_size=8GB", "-c", "jit=off"},
                        SIGQUIT};
  std::optional<Child> registry_;
  std::unique_ptr<v1::RegistryService::Stub> stub_;
  std::unique_ptr<database::Database> database_;
};

// The two take turns, so that a change in the machine's speed hits both.
absl::Status CompareWithNew(Installation& full) {
  DIME_RETURN_IF_ERROR(full.Settle());
  std::optional<Installation> fresh;
  double when_fresh = 0;
  double when_full = 0;
  double bare = 0;
  double early_slowing = 0;
  for (int batch = 0; batch < kBatches; ++batch) {
    if (batch % kBatchesWhileNew == 0) {
      DIME_RETURN_IF_ERROR(fresh.emplace().Start());
      DIME_RETURN_IF_ERROR(fresh->database().Write(MakeBareTables));
    }
    DIME_ASSIGN_OR_RETURN(const double spent, fresh->SecondsOfBatch());
    DIME_ASSIGN_OR_RETURN(const double inserting, SecondsOfBareInsert(fresh->database()));
    DIME_ASSIGN_OR_RETURN(const double spent_when_full, full.SecondsOfBatch());
    when_fresh += spent;
    when_full += spent_when_full;
    bare += inserting + SecondsOfSignatures();
    // After a checkpoint, the first change to each page of an index logs the whole page.
    if (batch < kEarlyBatches) early_slowing = 1 - when_fresh / when_full;
  }
  Print("batch registration     %6.0f a second; %.2f of signatures and a bare insert (target 0.5)",
        kBatches * kBatchSize / when_fresh, bare / when_fresh);
  Print(
      "  with a million rows  %6.0f a second; %.0f%% slower (target 20%%), %.0f%% just after a "
      "checkpoint",
      kBatches * kBatchSize / when_full, 100 * (1 - when_fresh / when_full), 100 * early_slowing);
  return absl::OkStatus();
}

}  // namespace

absl::Status RegistrationAndDns() {
  Installation full;
  DIME_RETURN_IF_ERROR(full.Start());
  DIME_RETURN_IF_ERROR(full.database().Write([](database::Transaction& sql) {
    DIME_RETURN_IF_ERROR(sql.AllowLongStatements());
    return sql.RunScript(kFill);
  }));
  DIME_RETURN_IF_ERROR(CompareWithNew(full));
  return MeasureDns(full.scratch(), full.database());
}

}  // namespace dime::bench

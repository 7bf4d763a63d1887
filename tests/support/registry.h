#pragma once

#include "bench/child.h"
#include "drip/certificate_request.h"
#include "registry/authorities.h"
#include "registry/registrations.h"
#include "tests/support/checks.h"

namespace dime::test {

inline constexpr drip::HierarchyId kApexId{0, 0};
inline constexpr drip::HierarchyId kRaaId{16000, 0};
inline constexpr drip::HierarchyId kHdaId{16000, 1};
inline constexpr Time kRegistryStart = FromUnixSeconds(1'800'000'000);

// Makes an empty database, and returns its connection string. The first call starts PostgreSQL,
// which stops with the test program.
inline std::string NewDatabase() {
  static const bench::Scratch scratch;
  static const bench::Child postgres(
      scratch.Path("log"),
      {DIME_SOURCE "/scripts/run-postgres", scratch.Path("postgres"), "-c", "fsync=off"}, SIGINT);
  static int count = 0;
  EXPECT_OK(postgres.Await("ready to accept connections").status());
  const std::string server = Cat("host=", scratch.Path("postgres"), " port=5432 user=dime dbname=");
  const std::string name = Cat("test", ++count);
  EXPECT_OK(database::Database::Open(server + "postgres", 1)
                .value()
                ->Read([&](database::Transaction& sql) {
                  return sql.RunScript("CREATE DATABASE " + name);
                }));
  return server + name;
}

// Keeps keys in memory, because an encrypted key file takes a good part of a second to open.
class MemoryKeys final : public registry::KeyBackend {
 public:
  std::string_view scheme() const override { return "memory:"; }
  absl::StatusOr<std::string> Generate() override {
    const std::string id = Cat(keys_.size());
    keys_[id] = std::make_shared<drip::SoftwareKey>(drip::SoftwareKey::Generate());
    return id;
  }
  absl::StatusOr<registry::SignerPtr> Open(const std::string& id) override { return keys_.at(id); }
  absl::StatusOr<registry::SignerPtr> Find(const drip::PublicKey& key) override {
    for (const auto& [id, signer] : keys_) {
      if (signer->public_key() == key) return signer;
    }
    return nullptr;
  }

 private:
  std::map<std::string, registry::SignerPtr> keys_;
};

// A registry without its servers, on a database of its own and a clock that the test sets.
class TestRegistry {
 public:
  TestRegistry() { EXPECT_OK(registry::Prepare(installation)); }

  // Calls one operation of the registry in a transaction, and returns its result.
  template <typename Operation, typename... Arguments>
  auto Call(Operation operation, const Arguments&... arguments) {
    std::invoke_result_t<Operation, registry::AuditedTransaction&, const Arguments&...> result;
    const absl::Status status = registry::AuditedTransaction::Commit(
        installation, actor, [&](registry::AuditedTransaction& transaction) {
          result = operation(transaction, arguments...);
          return StatusIn(result);
        });
    return status.ok() ? result : status;
  }

  void Create(drip::HierarchyId id, registry::Custody custody = registry::Custody::kLocal) {
    EXPECT_OK(Call(registry::CreateAuthority,
                   registry::NewAuthority{id, custody, {.name_servers = {"ns.example."}}}));
  }

  void CreateHierarchy() {
    for (const drip::HierarchyId id : {kApexId, kRaaId, kHdaId}) Create(id);
  }

  absl::StatusOr<drip::Det> Register(const drip::Signer& key,
                                     registry::NewRegistration request = {}) {
    request.certificate_request =
        drip::ToBytes(drip::AsBytes(drip::MakeCertificateRequest(key, "").value()));
    return Call(registry::Register, request);
  }

  drip::Det RegisterNew(registry::NewRegistration request = {}) {
    return Register(drip::SoftwareKey::Generate(), std::move(request)).value();
  }

  registry::Registration Get(const drip::Det& det) {
    return Call(registry::GetRegistration, det).value();
  }
  registry::State StateOf(const drip::Det& det) {
    const registry::Registration found = Get(det);
    return registry::StateUnder(found.issuers, found.entity, clock.Now());
  }
  absl::Status Renew(const drip::Det& det, const registry::RequestedValidity& term = {}) {
    return Call(registry::Renew, det, term, drip::NodeProfile(), "").status();
  }
  drip::Det SessionOf(const drip::Det& owner, Duration life = 1h) {
    return RegisterNew({.term = {.life = life}, .session_of = owner});
  }

  void SetPolicy(const std::function<void(registry::HdaPolicy&)>& edit,
                 drip::HierarchyId id = kHdaId) {
    EXPECT_OK(Call(registry::UpdatePolicy, id, edit));
  }
  void Advance(Duration span) { clock.Set(clock.Now() + span); }

  FakeClock clock{kRegistryStart};
  const ServerClock server_clock{clock, clock};
  registry::Actor actor{"test"};
  const std::unique_ptr<database::Database> database =
      database::Database::Open(NewDatabase(), 4).value();
  registry::KeyStore keys{Backends()};
  const registry::Installation installation{*database, keys, server_clock, 60s};

  static const absl::Status& StatusIn(const absl::Status& status) { return status; }
  template <typename T>
  static const absl::Status& StatusIn(const absl::StatusOr<T>& result) {
    return result.status();
  }

 private:
  static std::vector<std::unique_ptr<registry::KeyBackend>> Backends() {
    std::vector<std::unique_ptr<registry::KeyBackend>> backends;
    backends.push_back(std::make_unique<MemoryKeys>());
    return backends;
  }
};

MATCHER_P(FailsWith, code, "") { return TestRegistry::StatusIn(arg).code() == code; }

// The API promises that such an error begins with the field at fault.
MATCHER_P(IsInvalid, field, "") {
  const absl::Status& status = TestRegistry::StatusIn(arg);
  return absl::IsInvalidArgument(status) && MessageOf(status).starts_with(Cat(field, ": "));
}

}  // namespace dime::test

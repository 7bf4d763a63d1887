#pragma once

#include <utility>

#include "base/server_clock.h"
#include "database/database.h"
#include "registry/keys/key_store.h"
#include "registry/model.h"

namespace dime::registry {

// An installation is what every call works on. It is safe to share between threads, and replicas
// may share the database.
struct Installation {
  database::Database& database;
  KeyStore& keys;
  const ServerClock& clock;
  Duration dns_ttl;
};

struct Actor {
  std::string name;
  Scope scope;
  bool may_read_private_details = false;
  // Those of its credential. A rate limit of 0 is not known.
  Time expire_time = kLatestTime;
  size_t rate_limit = 0;
  std::vector<std::pair<std::string, Scope>> roles;  // Each with where it holds.
  std::string protocol;                              // What the call came by, like "gRPC".
};

// The audit log's name for what the registry does of its own accord.
inline constexpr char kRegistryActor[] = "the registry";

// One transaction by one actor. Every operation of the registry takes one, so none can be committed
// without its audit entries.
class AuditedTransaction {
 public:
  using Work = std::function<absl::Status(AuditedTransaction&)>;

  // Commits if `work` succeeds. It may be run more than once. Nothing that is audited is
  // committed while the clock is in doubt.
  static absl::Status Commit(const Installation& installation, const Actor& actor,
                             const Work& work);

  database::Transaction& sql() const { return sql_; }
  KeyStore& keys() const { return installation_.keys; }
  Duration dns_ttl() const { return installation_.dns_ttl; }
  const ServerClock& clock() const { return installation_.clock; }
  Time now() const { return now_; }
  const Actor& actor() const { return actor_; }
  const std::string& actor_name() const { return actor_.name; }
  const Scope& scope() const { return actor_.scope; }

  absl::Status RequireInScope(drip::HierarchyId id) const;
  absl::Status RequireWholeScope() const;
  absl::Status RequirePrivateAccess() const;
  // Changes the actor, for a caller who has proved who they are within the call.
  void ActAs(Actor actor) { actor_ = std::move(actor); }
  // Runs `part` as the registry itself, which has no scope.
  absl::Status AsRegistry(const std::function<absl::Status()>& part);

  // Adds an entry to the audit log. No argument may hold private details, because auditors read
  // them all.
  void Audit(std::string action, std::string resource, std::optional<drip::HierarchyId> authority,
             std::string detail = {});
  // Notes, for the answer, something that did not go as the caller may expect.
  void Warn(std::string text) { warnings_.push_back(std::move(text)); }
  std::vector<std::string> TakeWarnings() { return std::exchange(warnings_, {}); }
  // Runs `act` unless a call under this key already has, and returns what it returned then.
  absl::StatusOr<std::string> Once(const RequestKey& key,
                                   const std::function<absl::StatusOr<std::string>()>& act);
  // If `part` fails, or `keep` is false, the transaction goes on as if it had not run.
  absl::Status Attempt(const std::function<absl::Status()>& part, bool keep = true);

 private:
  AuditedTransaction(const Installation& installation, Actor actor, database::Transaction& sql)
      : installation_(installation),
        actor_(std::move(actor)),
        sql_(sql),
        now_(installation.clock.Now()) {}

  const Installation& installation_;
  Actor actor_;
  database::Transaction& sql_;
  const Time now_;
  std::vector<AuditEntry> entries_;
  std::vector<std::string> warnings_;
};

// Migrates the schema, makes the audit key of a new log, and checks that the key can be opened.
absl::Status Prepare(const Installation& installation);

}  // namespace dime::registry

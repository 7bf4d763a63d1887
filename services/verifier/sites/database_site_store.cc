#include "services/verifier/sites/site_store.h"

namespace dime::services {
namespace {

template <typename Message>
absl::StatusOr<Message> ReadMessage(database::Row& row) {
  Message message;
  if (message.ParseFromString(drip::ToString(row.Bytes()))) return message;
  return absl::DataLossError(Cat("a stored ", message.GetTypeName(), " is damaged"));
}

database::Parameter BytesOf(const google::protobuf::Message& message) {
  return drip::AsBytes(message.SerializeAsString());
}

// `which` is the column that must equal `key`. The result says whether there is such an alert.
absl::StatusOr<bool> EditAlert(database::Transaction& sql, const std::string& tenant,
                               const char* which, const database::Parameter& key,
                               const SiteStore::AlertEdit& edit) {
  DIME_ASSIGN_OR_RETURN(database::Rows rows,
                        sql.Query(Cat("SELECT alert FROM history.alerts WHERE tenant = $1 AND ",
                                      which, " = $2 FOR UPDATE"),
                                  {tenant, key}));
  if (rows.empty()) return false;
  DIME_ASSIGN_OR_RETURN(v1::Alert alert, ReadMessage<v1::Alert>(rows[0]));
  DIME_RETURN_IF_ERROR(edit(alert));
  DIME_RETURN_IF_ERROR(
      sql.Execute("UPDATE history.alerts SET alert = $3, is_acknowledged = $4 WHERE tenant = $1 "
                  "AND number = $2",
                  {tenant, alert.number(), BytesOf(alert), alert.has_acknowledgement()}));
  return true;
}

class DatabaseSiteStore final : public SiteStore {
 public:
  DatabaseSiteStore(const history::Store& history, const Clock& clock)
      : history_(history), clock_(clock) {}

  absl::StatusOr<std::map<std::string, int64_t>> ListVersions() override {
    DIME_ASSIGN_OR_RETURN(database::Rows rows,
                          history_.Read("SELECT version, tenant FROM history.sites", {}));
    std::map<std::string, int64_t> versions;
    for (database::Row& row : rows) {
      const int64_t version = row.Integer();
      versions[row.Text()] = version;
    }
    return versions;
  }

  absl::StatusOr<v1::Site> Load(const std::string& tenant) override {
    DIME_ASSIGN_OR_RETURN(
        database::Rows rows,
        history_.Read("SELECT site FROM history.sites WHERE tenant = $1", {tenant}));
    return rows.empty() ? v1::Site() : ReadMessage<v1::Site>(rows[0]);
  }

  absl::Status Change(const std::string& tenant, const Edit& edit) override {
    return history_.Write([&](database::Transaction& sql) {
      DIME_ASSIGN_OR_RETURN(
          database::Rows rows,
          sql.Query("INSERT INTO history.sites AS old (tenant) VALUES ($1) ON CONFLICT (tenant) DO "
                    "UPDATE SET version = old.version + 1 RETURNING site",
                    {tenant}));
      DIME_ASSIGN_OR_RETURN(v1::Site site, ReadMessage<v1::Site>(rows[0]));
      DIME_RETURN_IF_ERROR(edit(site));
      return sql.Execute("UPDATE history.sites SET site = $2 WHERE tenant = $1",
                         {tenant, BytesOf(site)});
    });
  }

  // The lease is by the database's clock, so that no replica's can take it away or keep it.
  absl::StatusOr<bool> Lease(const std::string& tenant, const std::string& holder,
                             Duration duration) override {
    bool is_held = false;
    DIME_RETURN_IF_ERROR(history_.Write([&](database::Transaction& sql) {
      DIME_ASSIGN_OR_RETURN(
          const database::Rows rows,
          sql.Query("INSERT INTO history.guards AS old VALUES ($1, $2, now() + $3::interval) ON "
                    "CONFLICT (tenant) DO UPDATE SET holder = $2, expire_time = "
                    "excluded.expire_time WHERE old.holder = $2 OR old.expire_time NOT BETWEEN "
                    "now() AND now() + interval '1 minute' RETURNING 1",
                    {tenant, holder, Cat(duration.count(), " microseconds")}));
      is_held = !rows.empty();
      return absl::OkStatus();
    }));
    return is_held;
  }

  absl::StatusOr<std::vector<site::AlertEvent>> ListOpen(const std::string& tenant) override {
    DIME_ASSIGN_OR_RETURN(database::Rows rows,
                          history_.Read("SELECT condition, alert FROM history.alerts WHERE tenant "
                                        "= $1 AND condition IS NOT NULL",
                                        {tenant}));
    std::vector<site::AlertEvent> open;
    for (database::Row& row : rows) {
      open.push_back({site::AlertEvent::Step::kOpens, row.Text()});
      open.back().alert = ReadMessage<v1::Alert>(row).value_or(v1::Alert());
    }
    return open;
  }

  // The guard's row stays locked until the commit, so alerts become visible in the order of their
  // numbers.
  absl::Status Record(const std::string& tenant,
                      std::span<const site::AlertEvent> events) override {
    return history_.Write([&](database::Transaction& sql) {
      DIME_ASSIGN_OR_RETURN(
          database::Rows guard,
          sql.Query("SELECT latest_number FROM history.guards WHERE tenant = $1 FOR UPDATE",
                    {tenant}));
      if (guard.empty()) return absl::UnavailableError("the database has lost the tenant's guard");
      int64_t number = guard[0].Integer();
      for (const site::AlertEvent& event : events)
        DIME_RETURN_IF_ERROR(RecordOne(sql, tenant, event, number));
      return sql.Execute("UPDATE history.guards SET latest_number = $2 WHERE tenant = $1",
                         {tenant, number});
    });
  }

  absl::Status ListAlerts(const std::string& tenant, const AlertQuery& query,
                          v1::ListAlertsResponse& out) override {
    DIME_ASSIGN_OR_RETURN(
        database::Rows rows,
        history_.Read(Cat("SELECT alert FROM history.alerts WHERE tenant = $1 AND number > $2 AND "
                          "number < $3",
                          query.only_unacknowledged ? " AND NOT is_acknowledged" : "",
                          " ORDER BY number", query.is_ascending ? "" : " DESC", " LIMIT $4"),
                      {tenant, query.after, query.before, query.limit}));
    for (database::Row& row : rows) {
      DIME_ASSIGN_OR_RETURN(*out.add_alerts(), ReadMessage<v1::Alert>(row));
    }
    DIME_ASSIGN_OR_RETURN(
        rows, history_.Read(
                  "SELECT latest_number, expire_time > now() FROM history.guards WHERE tenant = $1",
                  {tenant}));
    for (database::Row& row : rows) {
      out.set_latest_number(row.Integer());
      out.set_guarded(row.Boolean());
    }
    return absl::OkStatus();
  }

  absl::Status ChangeAlert(const std::string& tenant, int64_t number,
                           const AlertEdit& edit) override {
    return history_.Write([&](database::Transaction& sql) {
      DIME_ASSIGN_OR_RETURN(const bool is_found, EditAlert(sql, tenant, "number", number, edit));
      return is_found ? absl::OkStatus() : NoSuchAlert(number);
    });
  }

 private:
  // Two replicas may both watch for a moment. Only the first to open or close a condition tells of
  // it.
  absl::Status RecordOne(database::Transaction& sql, const std::string& tenant,
                         const site::AlertEvent& event, int64_t& number) const {
    using Step = site::AlertEvent::Step;
    if (event.step == Step::kCounts) {
      return EditAlert(sql, tenant, "condition", event.condition,
                       [&](v1::Alert& flood) {
                         flood.set_folded_count(event.alert.folded_count());
                         return absl::OkStatus();
                       })
          .status();
    }
    if (event.step == Step::kCloses) {
      DIME_ASSIGN_OR_RETURN(const database::Rows closed,
                            sql.Query("UPDATE history.alerts SET condition = NULL WHERE tenant = "
                                      "$1 AND condition = $2 RETURNING 1",
                                      {tenant, event.condition}));
      if (closed.empty() || event.alert.kind() == v1::ALERT_KIND_UNSPECIFIED)
        return absl::OkStatus();
    }
    v1::Alert alert = event.alert;
    SetNumber(number + 1, alert);
    DIME_ASSIGN_OR_RETURN(
        const database::Rows added,
        sql.Query("INSERT INTO history.alerts VALUES ($1, $2, $3, $4, false, $5, $6) ON CONFLICT "
                  "DO NOTHING RETURNING 1",
                  {tenant, alert.number(), alert.uid(),
                   event.step == Step::kOpens ? std::optional(event.condition) : std::nullopt,
                   clock_.Now(), BytesOf(alert)}));
    number += std::ssize(added);
    return absl::OkStatus();
  }

  const history::Store& history_;
  const Clock& clock_;
};

}  // namespace

std::unique_ptr<SiteStore> NewDatabaseSiteStore(const history::Store& history, const Clock& clock) {
  return std::make_unique<DatabaseSiteStore>(history, clock);
}

}  // namespace dime::services

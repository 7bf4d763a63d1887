#pragma once

#include <absl/strings/str_split.h>

#include "registry/store/store.h"

// How the model's types are stored.
namespace dime::registry::store {

using database::Parameter;
using database::Row;
using database::Rows;

inline constexpr int64_t kHdasPerRaa = 16384;
inline int64_t NumberOf(drip::HierarchyId id) { return id.raa * kHdasPerRaa + id.hda; }
inline drip::HierarchyId IdOf(int64_t number) {
  return {static_cast<uint16_t>(number / kHdasPerRaa), static_cast<uint16_t>(number % kHdasPerRaa)};
}
// The number of the last HDA of an RAA, or an HDA's own.
inline int64_t LastNumberUnder(drip::HierarchyId id) {
  return NumberOf(id) + (id.hda == 0 ? kHdasPerRaa - 1 : 0);
}

// Each query that uses this has the scope as $1, and a column `authority`.
inline constexpr std::string_view kInScope =
    "(cardinality($1::int[]) = 0 OR authority = ANY($1) OR authority / 16384 * 16384 = ANY($1))";
inline Parameter ArrayOf(const Scope& scope) {
  std::vector<Parameter> numbers;
  for (const drip::HierarchyId id : scope.authorities) numbers.emplace_back(NumberOf(id));
  return database::ArrayOf(numbers);
}
inline Parameter ArrayOf(const std::vector<std::string>& texts) {
  return database::ArrayOf({texts.begin(), texts.end()});
}
// Reads array_to_string(column, ',').
inline std::vector<std::string> Items(const std::string& list) {
  return absl::StrSplit(list, ',', absl::SkipEmpty());
}
inline Parameter BytesOf(const std::optional<drip::Det>& det) {
  return det ? std::optional(det->bytes()) : std::nullopt;
}

inline int64_t SecondsOf(Duration duration) {
  return std::chrono::ceil<std::chrono::seconds>(duration).count();
}

// Has each further statement of the transaction planned for its values, on which the best index
// depends.
inline absl::Status PlanAnew(Transaction& sql) {
  return sql.Execute("SELECT set_config('plan_cache_mode', 'force_custom_plan', true)", {});
}

template <typename T>
absl::StatusOr<std::optional<T>> FirstOf(absl::StatusOr<std::vector<T>> items) {
  DIME_RETURN_IF_ERROR(items.status());
  return items->empty() ? std::nullopt : std::optional(std::move(items->front()));
}

inline const char* ClauseOf(Lock lock) {
  constexpr std::array kClauses = {"", " FOR SHARE", " FOR NO KEY UPDATE"};
  return kClauses[static_cast<size_t>(lock)];
}

// Deletes up to `limit` rows whose `time_column` is before then, and returns how many.
inline absl::StatusOr<size_t> DeleteSome(Transaction& sql, const char* table,
                                         const char* time_column, Time before, size_t limit) {
  DIME_ASSIGN_OR_RETURN(
      const Rows deleted,
      sql.Query(Cat("DELETE FROM ", table, " WHERE ctid = ANY(ARRAY(SELECT ctid FROM ", table,
                    " WHERE ", time_column, " < $1 LIMIT $2 FOR UPDATE SKIP LOCKED)) RETURNING 1"),
                {before, limit}));
  return deleted.size();
}

// NULL on a primary.
inline constexpr std::string_view kReplayedUntil =
    "CASE WHEN pg_is_in_recovery() THEN coalesce(pg_last_xact_replay_timestamp(), 'epoch') END";

// Of `registry.entities e`.
inline constexpr std::string_view kEntityColumns =
    "e.det, e.public_key, e.entity_type, e.not_before, e.not_after, e.endorsement, e.certificate, "
    "e.brid, e.suspend_time, e.revoke_time";
absl::StatusOr<Entity> ReadEntity(Row& row);
absl::StatusOr<drip::Det> IssuerOf(const Entity& entity);
inline std::optional<drip::Det> ReadOptionalDet(Row& row) {
  const auto det = drip::Det::FromBytes(row.Bytes());
  return det.ok() ? std::optional(*det) : std::nullopt;
}

// Reads the DET in the first column of each row.
inline absl::StatusOr<std::vector<drip::Det>> ReadDets(absl::StatusOr<Rows> rows) {
  DIME_RETURN_IF_ERROR(rows.status());
  std::vector<drip::Det> dets;
  for (Row& row : *rows) {
    DIME_ASSIGN_OR_RETURN(dets.emplace_back(), drip::Det::FromBytes(row.Bytes()));
  }
  return dets;
}

// Reads the authority in the first column of each row.
inline absl::StatusOr<std::vector<drip::HierarchyId>> ReadIds(absl::StatusOr<Rows> rows) {
  DIME_RETURN_IF_ERROR(rows.status());
  std::vector<drip::HierarchyId> ids;
  for (Row& row : *rows) ids.push_back(IdOf(row.Integer()));
  return ids;
}

}  // namespace dime::registry::store

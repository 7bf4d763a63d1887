#include "drip/adsb/token.h"
#include "registry/store/columns.h"

namespace dime::registry::store {
namespace {

// Whether the address `candidate` is another's at some time from $2 to $3. $1 is who wants it. A
// revoked aircraft may have its own address again, with a new key.
constexpr std::string_view kIsTaken =
    "EXISTS (SELECT FROM registry.aircraft_addresses a JOIN registry.entities e USING (det) WHERE "
    "a.address = candidate AND a.holder <> $1 AND a.days && tstzrange($2, $3) AND (a.is_private OR "
    "e.revoke_time IS NULL))";

absl::StatusOr<std::vector<AddressRange>> SelectRanges(Transaction& sql, std::string_view condition,
                                                       const std::vector<Parameter>& parameters) {
  DIME_ASSIGN_OR_RETURN(Rows rows, sql.Query(Cat("SELECT first_address, last_address, authority, "
                                                 "is_private FROM registry.address_ranges WHERE ",
                                                 condition),
                                             parameters));
  std::vector<AddressRange> ranges;
  for (Row& row : rows) {
    ranges.push_back({static_cast<uint32_t>(row.Integer()), static_cast<uint32_t>(row.Integer()),
                      IdOf(row.Integer()), row.Boolean()});
  }
  return ranges;
}

}  // namespace

absl::StatusOr<bool> InsertAddressRange(Transaction& sql, const AddressRange& range) {
  DIME_ASSIGN_OR_RETURN(
      const Rows inserted,
      sql.Query("INSERT INTO registry.address_ranges VALUES ($1, $2, $3, $4) ON CONFLICT DO "
                "NOTHING RETURNING 1",
                {range.first, range.last, NumberOf(range.authority), range.is_private}));
  return !inserted.empty();
}

absl::StatusOr<std::vector<AddressRange>> ListAddressRanges(Transaction& sql, const Scope& scope,
                                                            uint32_t from, size_t limit,
                                                            Lock lock) {
  return SelectRanges(
      sql,
      Cat(kInScope, " AND first_address >= $2 ORDER BY first_address LIMIT $3", ClauseOf(lock)),
      {ArrayOf(scope), from, limit});
}

absl::StatusOr<bool> DeleteAddressRange(Transaction& sql, const AddressRange& range, Time now) {
  DIME_ASSIGN_OR_RETURN(
      const Rows deleted,
      sql.Query(
          "DELETE FROM registry.address_ranges WHERE first_address = $1 AND NOT EXISTS (SELECT "
          "FROM registry.aircraft_addresses JOIN registry.entities USING (det) WHERE address "
          "BETWEEN $1 AND $2 AND upper(days) > $3 AND revoke_time IS NULL) RETURNING 1",
          {range.first, range.last, now}));
  return !deleted.empty();
}

absl::StatusOr<std::optional<uint32_t>> FindFreeAddress(Transaction& sql, uint32_t first,
                                                        uint32_t last, const drip::Det& holder,
                                                        const drip::Validity& days) {
  DIME_ASSIGN_OR_RETURN(Rows rows,
                        sql.Query(Cat("SELECT candidate FROM (SELECT generate_series($4::int, "
                                      "$5::int)) free (candidate) WHERE NOT ",
                                      kIsTaken, " LIMIT 1"),
                                  {holder.bytes(), days.not_before, days.not_after, first, last}));
  return rows.empty() ? std::nullopt : std::optional<uint32_t>(rows[0].Integer());
}

absl::Status WriteAircraftAddress(Transaction& sql, const Registration& registration) {
  const AircraftAddress& adsb = *registration.adsb;
  const drip::Validity days = drip::adsb::Token::DaysOf(registration.entity.validity);
  // A renewal for a shorter term does not call the longer token back.
  return sql.Execute(
      "INSERT INTO registry.aircraft_addresses AS a VALUES ($1, $2, $3, $4, $5, $6, tstzrange($7, "
      "$8)) ON CONFLICT (det) DO UPDATE SET token = $6, days = CASE WHEN a.days && excluded.days "
      "THEN a.days + excluded.days ELSE excluded.days END",
      {registration.det().bytes(), adsb.address, adsb.is_private, adsb.authorises_flight,
       adsb.holder.bytes(), adsb.token, days.not_before, days.not_after});
}

absl::StatusOr<std::optional<drip::Det>> FindAddressUser(Transaction& sql, uint32_t address,
                                                         Time time) {
  DIME_ASSIGN_OR_RETURN(
      Rows rows,
      sql.Query("SELECT det FROM registry.aircraft_addresses JOIN registry.entities e USING (det) "
                "WHERE address = $1 AND days @> $2::timestamptz ORDER BY coalesce(revoke_time < "
                "$2, false), det <> holder, e.not_before DESC LIMIT 1",
                {address, time}));
  return rows.empty() ? std::nullopt : ReadOptionalDet(rows[0]);
}

}  // namespace dime::registry::store

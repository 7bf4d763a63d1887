#include "registry/store/private_details.h"

#include "registry/registrations.h"
#include "registry/suspicions.h"

namespace dime::registry {
namespace {

constexpr Time kPresent = kLatestTime;

// Filling in what was missing begins no period, unless it is missing because it was erased. A name
// beside a contact may be another person's, so it begins one too.
absl::StatusOr<bool> BeginsPeriod(AuditedTransaction& transaction, const PrivatePeriod& present,
                                  const PrivateDetails& next) {
  const PrivateDetails& old = present.details;
  if (old == PrivateDetails())
    return store::HasAuditEntry(transaction.sql(), NameOf(present.det), "erase-private");
  if (!old.contact.empty() && old.operator_name != next.operator_name) return true;
  const auto is_replaced = [&](std::string PrivateDetails::*field) {
    return !(old.*field).empty() && old.*field != next.*field;
  };
  return is_replaced(&PrivateDetails::serial_number) ||
         is_replaced(&PrivateDetails::operator_name) || is_replaced(&PrivateDetails::contact);
}

absl::StatusOr<std::string> CaveatFor(AuditedTransaction& transaction,
                                      const Registration& registration, Time time) {
  const Time registered = WholeSeconds(registration.create_time);
  if (time < registered) return Cat("it was registered only at ", FormatTime(registered));
  DIME_ASSIGN_OR_RETURN(const std::optional<Sale> sale,
                        SaleOf(transaction, registration.session_of.value_or(registration.det())));
  if (sale && time >= sale->time) {
    return Cat("it was sold at ", FormatTime(WholeSeconds(sale->time)), ", and the buyer has ",
               sale->buyer.ToString());
  }
  const std::optional<Time> revoked = registration.entity.revoke_time;
  return revoked && time >= *revoked ? Cat("it was revoked at ", FormatTime(WholeSeconds(*revoked)))
                                     : "";
}

}  // namespace

absl::StatusOr<OwnerDetails> ReadPrivateDetails(AuditedTransaction& transaction,
                                                const drip::Det& det, const std::string& channel,
                                                const std::string& reason,
                                                std::optional<Time> time) {
  DIME_RETURN_IF_ERROR(At("reason", CheckText(reason)));
  DIME_RETURN_IF_ERROR(transaction.RequirePrivateAccess());
  DIME_ASSIGN_OR_RETURN(const Registration registration, GetRegistration(transaction, det));
  const Time start = std::max(registration.create_time, registration.entity.validity.not_before);
  const Time asked = time.value_or(registration.is_session ? start : kPresent);
  DIME_ASSIGN_OR_RETURN(
      PrivatePeriod period,
      store::ReadPrivatePeriod(transaction.sql(), registration.session_of.value_or(det), asked));
  transaction.Audit("read-private", NameOf(det), det.hierarchy(),
                    reason.empty() ? channel : Cat(channel, ": ", reason));
  DIME_ASSIGN_OR_RETURN(std::string caveat, CaveatFor(transaction, registration, asked));
  return OwnerDetails{std::move(period), registration.session_of, std::move(caveat)};
}

absl::Status UpdatePrivateDetails(AuditedTransaction& transaction, const drip::Det& det,
                                  const std::function<void(PrivateDetails&)>& edit,
                                  bool is_correction) {
  DIME_ASSIGN_OR_RETURN(const Family family, FamilyToChange(transaction, det));
  DIME_RETURN_IF_ERROR(RequireNoHoldOnDetails(transaction, family));
  if (family.registration.is_session)
    return absl::FailedPreconditionError(
        "a session ID has the private details of its registration");
  DIME_ASSIGN_OR_RETURN(const PrivatePeriod present,
                        store::ReadPrivatePeriod(transaction.sql(), det, kPresent));
  PrivateDetails details = present.details;
  edit(details);
  DIME_RETURN_IF_ERROR(CheckPrivateDetails(details));
  DIME_ASSIGN_OR_RETURN(const bool begins_period,
                        is_correction ? false : BeginsPeriod(transaction, present, details));
  if (begins_period) {
    // Another replica's clock may be ahead, and no period may end before it begins.
    const Time start = std::max(transaction.now(), present.start.value_or(kEarliestTime) + 1us);
    DIME_RETURN_IF_ERROR(store::BeginPeriod(transaction.sql(), det, start));
  }
  transaction.Audit("update-private", NameOf(det), det.hierarchy(),
                    is_correction ? "a correction" : "");
  DIME_RETURN_IF_ERROR(store::WritePrivateDetails(transaction.sql(), {{det, details}}));
  if (IsSameId(details.serial_number, present.details.serial_number)) return absl::OkStatus();
  // No HDA refuses this, or a registrar could not record that an aircraft is the stolen one.
  const Draft changed{.registration = family.registration};
  return ReportOrRefuseSuspects(transaction, {&changed, 1});
}

absl::Status ErasePrivateDetails(AuditedTransaction& transaction, const drip::Det& det) {
  DIME_ASSIGN_OR_RETURN(const Family family, FamilyToChange(transaction, det));
  DIME_RETURN_IF_ERROR(RequireNoHoldOnDetails(transaction, family));
  transaction.Audit("erase-private", NameOf(det), det.hierarchy());
  return store::ErasePrivateDetails(transaction.sql(), det);
}

}  // namespace dime::registry

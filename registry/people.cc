#include "registry/people.h"

#include <map>
#include <set>

#include "registry/public_ids.h"

namespace dime::registry {
namespace {

absl::StatusOr<Holdings> HoldingsOf(AuditedTransaction& transaction, const PersonPage& page) {
  const Person& person = page.person;
  DIME_RETURN_IF_ERROR(transaction.RequirePrivateAccess());
  DIME_RETURN_IF_ERROR(At("operator_name", CheckText(person.operator_name)));
  DIME_RETURN_IF_ERROR(At("contact", CheckText(person.contact)));
  DIME_RETURN_IF_ERROR(At("reason", CheckText(page.reason)));
  if (person.operator_name.empty() && person.contact.empty())
    return Invalid("operator_name: give it, or contact, or both");
  Holdings found;
  DIME_ASSIGN_OR_RETURN(found.periods,
                        store::FindPeriodsOf(transaction.sql(), transaction.scope(), person,
                                             page.after.value_or(drip::Det()), page.limit + 1));
  std::set<drip::Det> dets;
  for (const PrivatePeriod& period : found.periods) dets.insert(period.det);
  if (dets.size() > page.limit) {
    std::erase_if(found.periods,
                  [&](const PrivatePeriod& period) { return period.det == *dets.rbegin(); });
    found.last = found.periods.back().det;
  }
  if (!page.after) {
    DIME_ASSIGN_OR_RETURN(found.enrolments,
                          store::FindEnrolmentsOf(transaction.sql(), transaction.scope(), person));
  }
  return found;
}

std::string ByPerson(const PersonPage& page) {
  return Cat("by person", page.reason.empty() ? "" : ": ", page.reason);
}

}  // namespace

absl::StatusOr<Holdings> FindPerson(AuditedTransaction& transaction, const PersonPage& page) {
  DIME_ASSIGN_OR_RETURN(Holdings found, HoldingsOf(transaction, page));
  std::map<std::string, std::optional<drip::HierarchyId>> read;
  for (const PrivatePeriod& period : found.periods)
    read[NameOf(period.det)] = period.det.hierarchy();
  for (const store::Enrolment& enrolment : found.enrolments)
    read[enrolment.name] = enrolment.authority;
  if (read.empty()) read["registrations"] = AuthorityOver(transaction.scope());
  for (const auto& [name, authority] : read)
    transaction.Audit("read-private", name, authority, ByPerson(page));
  return found;
}

absl::StatusOr<Erasure> ErasePerson(AuditedTransaction& transaction, const PersonPage& page) {
  DIME_ASSIGN_OR_RETURN(const Holdings unlocked, HoldingsOf(transaction, page));
  std::map<drip::Det, Family> families;
  for (const PrivatePeriod& period : unlocked.periods) {
    DIME_ASSIGN_OR_RETURN(families[period.det], FamilyToChange(transaction, period.det));
  }
  // A period may have ended before its lock was taken, and the next one be another person's.
  DIME_ASSIGN_OR_RETURN(const Holdings found, HoldingsOf(transaction, page));
  Erasure erasure{.last = found.last};
  for (const PrivatePeriod& period : found.periods) {
    if (!families.contains(period.det))
      return absl::AbortedError("the person's details have just changed; try again");
    const Family& family = families[period.det];
    const absl::Status hold = RequireNoHoldOnDetails(transaction, family);
    if (!absl::IsFailedPrecondition(hold)) DIME_RETURN_IF_ERROR(hold);
    std::vector<std::string>& names = hold.ok() ? erasure.erased : erasure.held;
    if (names.empty() || names.back() != NameOf(period.det)) {
      names.push_back(NameOf(period.det));
      if (hold.ok())
        transaction.Audit("erase-private", names.back(), period.det.hierarchy(), ByPerson(page));
    }
    if (!hold.ok()) continue;
    DIME_RETURN_IF_ERROR(store::ErasePeriod(transaction.sql(), period));
    // The operator ID was given with the registration, so it is that of the first period's person.
    if (!period.start)
      DIME_RETURN_IF_ERROR(RemoveOperator(transaction, family.registration.entity));
  }
  for (const store::Enrolment& enrolment : found.enrolments) {
    DIME_RETURN_IF_ERROR(store::EraseEnrolment(transaction.sql(), enrolment));
    transaction.Audit("erase-private", enrolment.name, enrolment.authority, ByPerson(page));
    erasure.erased.push_back(enrolment.name);
  }
  return erasure;
}

}  // namespace dime::registry

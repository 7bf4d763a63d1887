#pragma once

#include "registry/store/store.h"

// Who stands, or has stood, behind each registration.
namespace dime::registry::store {

// Sets the details of the present period, which is the first if there is none yet.
absl::Status WritePrivateDetails(Transaction& sql,
                                 const std::vector<std::pair<drip::Det, PrivateDetails>>& all);
// Ends the present period, if there is one, and begins one without any details.
absl::Status BeginPeriod(Transaction& sql, const drip::Det& det, Time time);
// Its details are empty if none are held for that time.
absl::StatusOr<PrivatePeriod> ReadPrivatePeriod(Transaction& sql, const drip::Det& det, Time time);
// Erases every period, and the ties between the registration and its session IDs.
absl::Status ErasePrivateDetails(Transaction& sql, const drip::Det& det);
// Erases one period, and the ties to its session IDs that touch nobody else's period.
absl::Status ErasePeriod(Transaction& sql, const PrivatePeriod& period);
absl::Status ErasePeriodsEndedBefore(Transaction& sql, const drip::Det& det, Time time);

// Returns this person's periods with up to `limit` registrations, in the order of their DETs.
absl::StatusOr<std::vector<PrivatePeriod>> FindPeriodsOf(Transaction& sql, const Scope& scope,
                                                         const Person& person,
                                                         const drip::Det& after, size_t limit);
// An enrolment token or an ACME account that names a person.
struct Enrolment {
  std::string name;
  drip::HierarchyId authority;
  Person person;
};
absl::StatusOr<std::vector<Enrolment>> FindEnrolmentsOf(Transaction& sql, const Scope& scope,
                                                        const Person& person);
absl::Status EraseEnrolment(Transaction& sql, const Enrolment& enrolment);

// Returns the HDAs that have a retention.
absl::StatusOr<std::vector<drip::HierarchyId>> ListHdasWithRetention(Transaction& sql);
// Returns registrations without a hold that have something private which ended before then.
absl::StatusOr<std::vector<drip::Det>> ListPastRetention(Transaction& sql, drip::HierarchyId hda,
                                                         Time before, size_t limit);
// Erases the details of enrolment tokens that can register nothing more. Under a retention, their
// labels and the contacts of their ACME accounts go too.
absl::Status EraseEndedEnrolments(Transaction& sql, Time now);

}  // namespace dime::registry::store

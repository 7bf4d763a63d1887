#pragma once

#include "registry/registrations.h"
#include "registry/store/private_details.h"

// Finds and erases what the registry holds of one person, as data protection laws let them ask.
namespace dime::registry {

struct PersonPage {
  Person person;
  std::string reason;
  std::optional<drip::Det> after;
  size_t limit = 0;  // It counts registrations.
};

struct Holdings {
  std::vector<PrivatePeriod> periods;
  std::vector<store::Enrolment> enrolments;  // Only on the first page.
  std::optional<drip::Det> last;             // Set if there is a further page.
};

absl::StatusOr<Holdings> FindPerson(AuditedTransaction& transaction, const PersonPage& page);

struct Erasure {
  std::vector<std::string> erased;
  std::vector<std::string> held;
  std::optional<drip::Det> last;  // Set if there is a further page.
};

absl::StatusOr<Erasure> ErasePerson(AuditedTransaction& transaction, const PersonPage& page);

}  // namespace dime::registry

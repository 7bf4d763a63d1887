#include "registry/registrations.h"
#include "registry/store/store.h"

namespace dime::registry {

absl::StatusOr<Holder> ReadPrivateDetails(Change& change, const drip::Det& det,
                                          const std::string& channel) {
  DIME_ASSIGN_OR_RETURN(const Registration registration, GetRegistration(change, det));
  DIME_ASSIGN_OR_RETURN(
      PrivateDetails details,
      store::ReadPrivateDetails(change.sql(), registration.session_of.value_or(det)));
  change.Audit("read-private", NameOf(det), det.hierarchy(), channel);
  return Holder{std::move(details), registration.session_of};
}

absl::Status UpdatePrivateDetails(Change& change, const drip::Det& det,
                                  const std::function<void(PrivateDetails&)>& edit) {
  DIME_ASSIGN_OR_RETURN(const Registration registration, RegistrationToChange(change, det));
  if (registration.is_session)
    return absl::FailedPreconditionError(
        "a session ID has the private details of its registration");
  DIME_ASSIGN_OR_RETURN(PrivateDetails details, store::ReadPrivateDetails(change.sql(), det));
  edit(details);
  DIME_RETURN_IF_ERROR(CheckPrivateDetails(details));
  change.Audit("update-private", NameOf(det), det.hierarchy());
  return store::WritePrivateDetails(change.sql(), {{det, details}});
}

absl::Status ErasePrivateDetails(Change& change, const drip::Det& det) {
  DIME_RETURN_IF_ERROR(RegistrationToChange(change, det).status());
  change.Audit("erase-private", NameOf(det), det.hierarchy());
  return store::ErasePrivateDetails(change.sql(), det);
}

}  // namespace dime::registry

#include "registry/authorities.h"
#include "registry/registrations.h"
#include "registry/store/store.h"

namespace dime::registry {

absl::StatusOr<std::vector<drip::Endorsement>> ListAircraftLinks(AuditedTransaction& transaction,
                                                                 drip::HierarchyId hda,
                                                                 std::optional<drip::Det> after,
                                                                 size_t limit) {
  DIME_ASSIGN_OR_RETURN(const Authority authority, GetAuthority(transaction, hda));
  if (drip::TierOf(hda) != drip::Tier::kHda)
    return Invalid("name: ", LabelOf(hda), " is no HDA, and only HDAs have aircraft");
  if (authority.custody == Custody::kDelegated) {
    return absl::FailedPreconditionError(
        Cat("authority ", LabelOf(hda), " is run by another installation; ask there"));
  }
  DIME_ASSIGN_OR_RETURN(
      const std::vector<drip::Bytes> stored,
      store::ListAircraftEndorsements(transaction.sql(), hda, transaction.now(), after, limit));
  std::vector<drip::Endorsement> links;
  for (const drip::Bytes& bytes : stored) {
    DIME_ASSIGN_OR_RETURN(const auto link, drip::Endorsement::Decode(bytes));
    links.push_back(link);
  }
  transaction.Audit("list-aircraft", NameOf(hda), hda, after ? "a further page" : "");
  return links;
}

}  // namespace dime::registry

#include "verifier/keys/bundle_set.h"

namespace dime::verifier {

BundleSet::BundleSet(std::vector<Bundle> bundles) : bundles_(std::move(bundles)) {
  for (const Bundle& bundle : bundles_) {
    for (const auto& [issuer, list] : bundle.lists()) {
      const drip::StatusList*& best = lists_[issuer];
      if (best == nullptr || Outranks(list, *best)) best = &list;
    }
  }
}

const drip::StatusList* BundleSet::ListOf(const drip::Identity& issuer) const {
  const auto found = lists_.find(issuer.det);
  return found != lists_.end() && found->second->head().issuer == issuer ? found->second : nullptr;
}

Time BundleSet::EarliestListing(const drip::Identity& issuer, const drip::Det& subject) const {
  Time earliest = kLatestTime;
  for (const Bundle& bundle : bundles_) {
    const auto found = bundle.lists().find(issuer.det);
    if (found == bundle.lists().end()) continue;
    const drip::StatusList::Head& head = found->second.head();
    if (head.issuer == issuer && (head.issuer_is_revoked || found->second.Has(subject)))
      earliest = std::min(earliest, head.current_until);
  }
  return earliest;
}

void BundleSet::CollectVouchers(const drip::Det& det, std::vector<Voucher>& out) const {
  for (const Bundle& bundle : bundles_) bundle.CollectVouchers(det, out);
}

bool BundleSet::HasSameVouchersAs(const BundleSet& other) const {
  return std::ranges::equal(bundles_, other.bundles_, &Bundle::HasSameVouchersAs);
}

}  // namespace dime::verifier

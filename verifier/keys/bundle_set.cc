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

void BundleSet::CollectVouchers(const drip::Det& det, std::vector<Voucher>& out) const {
  for (const Bundle& bundle : bundles_) bundle.CollectVouchers(det, out);
}

bool BundleSet::HasSameVouchersAs(const BundleSet& other) const {
  return std::ranges::equal(bundles_, other.bundles_, &Bundle::HasSameVouchersAs);
}

}  // namespace dime::verifier

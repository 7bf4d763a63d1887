#pragma once

#include <absl/container/flat_hash_map.h>

#include "verifier/keys/bundle.h"

namespace dime::verifier {

// The bundles of all sources together. It never changes, so every airspace of a process reads the
// same one, and copies only the keys that its senders need.
class BundleSet {
 public:
  using Lists = absl::flat_hash_map<drip::Det, const drip::StatusList*>;

  explicit BundleSet(std::vector<Bundle> bundles);

  const std::vector<Bundle>& bundles() const { return bundles_; }
  // For each key, the list that counts among those of all sources.
  const Lists& lists() const { return lists_; }
  // Returns null if this key has no list.
  const drip::StatusList* ListOf(const drip::Identity& issuer) const;
  // Returns the date of the earliest list of this key that names `subject`, or kLatestTime.
  Time EarliestListing(const drip::Identity& issuer, const drip::Det& subject) const;
  // Appends the Links and certificates whose subject is `det`.
  void CollectVouchers(const drip::Det& det, std::vector<Voucher>& out) const;
  bool HasSameVouchersAs(const BundleSet& other) const;

 private:
  const std::vector<Bundle> bundles_;
  Lists lists_;
};

}  // namespace dime::verifier

#pragma once

#include <absl/container/node_hash_map.h>

#include "verifier/keys/bundle_set.h"
#include "verifier/keys/dns_log.h"
#include "verifier/rules/status_list.h"

namespace dime::verifier {

// The status lists that a key store reads: those of the observer's bundles, and the excerpts that a
// recording has brought.
class ListLog {
 public:
  struct Choice {
    const drip::StatusList* list;
    ListFacts facts;
  };

  const std::shared_ptr<const BundleSet>& bundles() const { return bundles_; }
  void SetBundles(std::shared_ptr<const BundleSet> bundles) { bundles_ = std::move(bundles); }
  // Takes a recording's list, which covers `subject`. If it names that, it has since `since`.
  void Supply(const drip::Det& subject, drip::StatusList list, Time since);

  // Returns the list that speaks for a step whose signature is good, for evidence at `time`.
  std::optional<Choice> Choose(const Voucher& voucher, Time time, const DnsLog& dns) const;
  // Returns the date of the bundles' list that withdraws the subject of this voucher, if one does.
  std::optional<Time> DateOfListing(const Voucher& voucher) const;
  // The same for a key whose own list says that it is revoked.
  std::optional<Time> DateOfOwnRevocation(const drip::Identity& key) const;

 private:
  struct Supplied {
    drip::StatusList list;
    Time since;
  };

  const drip::StatusList* HeldListOf(const drip::Identity& issuer) const {
    return bundles_ ? bundles_->ListOf(issuer) : nullptr;
  }
  std::optional<Choice> ChooseOf(const drip::Identity& issuer, const drip::Det& subject, Time time,
                                 const DnsLog& dns) const;
  const Supplied* ChooseSupplied(const drip::Identity& issuer, const drip::Det& subject,
                                 Time time) const;

  std::shared_ptr<const BundleSet> bundles_;  // It is null while there is none.
  absl::node_hash_map<drip::Det, std::vector<Supplied>> supplied_;  // By subject.
};

}  // namespace dime::verifier

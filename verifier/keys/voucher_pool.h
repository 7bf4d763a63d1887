#pragma once

#include <absl/container/btree_map.h>

#include <list>
#include <vector>

#include "verifier/model/policy.h"
#include "verifier/model/voucher.h"

namespace dime::verifier {

// The vouchers that the tree has not admitted. They wait here in case their issuer becomes an
// authority in it. Anyone can fill the pool, so nothing passes by what it holds.
//
// What came from the air can push out only what came from the air.
class VoucherPool {
 public:
  struct Waiting {
    Voucher voucher;
    // The DET whose path it may explain: the one whose DNS records it came in, or the subject of a
    // supplied one. A voucher from the air explains nothing from here, only in its sender's own
    // log.
    std::optional<drip::Det> about;
  };

  explicit VoucherPool(const Policy& policy) : policy_(policy) {}

  // Replaces any that is the same.
  void Add(Waiting waiting);
  const Voucher* Find(const Voucher& voucher, const std::optional<drip::Det>& about) const;
  bool WaitsFor(const drip::Det& issuer) const;
  std::vector<Waiting> TakeIssuedBy(const drip::Det& issuer);
  // Appends the vouchers about a DET. They stay valid until the pool changes.
  void Collect(const drip::Det& about, std::vector<Voucher*>& out) const;
  size_t size() const { return by_issuer_.size(); }

 private:
  friend class Snapshot;

  using Queue = std::list<Waiting>;  // Oldest first.
  // Two DETs, of which the first is the one searched by, and the voucher's ID.
  using Index = absl::btree_map<std::tuple<drip::Det, drip::Det, uint64_t>, Queue::iterator>;

  static Index::const_iterator FirstOf(const Index& index, const drip::Det& det);
  Queue& QueueOf(const Waiting& waiting) { return waiting.about ? explaining_ : from_air_; }
  Waiting Remove(Queue::iterator waiting);

  const Policy& policy_;
  Queue from_air_;
  Queue explaining_;
  Index by_issuer_;
  Index by_about_;
};

}  // namespace dime::verifier

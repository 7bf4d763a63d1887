#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>
#include <absl/container/node_hash_map.h>

#include <list>
#include <span>

#include "verifier/model/policy.h"
#include "verifier/rules/authority.h"

namespace dime::verifier {

using Keys = absl::InlinedVector<drip::PublicKey, 2>;

// The anchors, and the keys that have grown down from them. A voucher enters only if it is in scope
// and comes from an authority that is here already. So a stranger can add nothing to the tree but
// what a real authority has issued.
//
// Keys that evidence has used are kept apart from the others, so that repeating real Links cannot
// push them out.
class KeyTree {
 public:
  explicit KeyTree(const Policy& policy) : policy_(policy) {}

  // False if the anchors are the same as before. Otherwise the caller must grow the tree anew.
  bool SetTrust(const Trust& trust);
  // Empties the tree, and returns its vouchers with whether their keys had been used.
  std::vector<std::pair<Voucher, bool>> TakeAll();

  bool Admits(const Voucher& voucher) const;
  // Takes a voucher that the tree admits and does not hold.
  void Insert(Voucher voucher, Time now);
  // Returns the tree's own copy, or null.
  Voucher* Find(const drip::Identity& subject, uint64_t voucher_id);
  // Puts a key and those above it last in the order of eviction.
  void Touch(const drip::Det& det, bool is_used);
  // Invalidates references to vouchers.
  void Trim();

  bool Has(const drip::Det& det) const { return entries_.contains(det) || anchors_.contains(det); }
  Keys KeysOf(const drip::Det& det) const;
  std::span<const Voucher> VouchersOf(const drip::Identity& identity) const;
  const Anchor* AnchorOf(const drip::Identity& identity) const;
  // The same, but null unless the anchor may vouch for these numbers.
  const Anchor* AnchorFor(const drip::Identity& identity, drip::HierarchyId numbers) const;
  // Whether the key is an authority at any time, by any one of its vouchers.
  bool MayEndorse(const drip::Identity& identity) const;
  bool IsAnchor(const drip::Det& det) const { return anchors_.contains(det); }
  bool HasEndorsed(const drip::Det& anchor) const { return endorsing_anchors_.contains(anchor); }
  bool IsMarkedTrusted(const drip::Det& det) const { return trusted_.contains(det); }
  bool HasTrustedDimes() const { return !trusted_.empty(); }
  size_t size() const { return entries_.size(); }

  template <typename Visit>
  void ForEachVoucherOf(const drip::Det& det, Visit visit) const {
    const auto entry = entries_.find(det);
    if (entry == entries_.end()) return;
    for (const Key& key : entry->second.keys) std::ranges::for_each(key.vouchers, visit);
  }

 private:
  friend class Snapshot;

  struct Key {
    drip::PublicKey key;
    std::vector<Voucher> vouchers;
  };
  struct Entry {
    std::vector<Key> keys;
    bool is_used = false;
    std::list<drip::Det>::iterator place;
  };

  // Whether an anchor at or above this key may vouch for these numbers.
  bool LeadsToAnchorFor(const drip::Identity& key, drip::HierarchyId numbers) const;

  const Policy& policy_;
  absl::flat_hash_map<drip::Det, std::vector<Anchor>> anchors_;
  absl::flat_hash_set<drip::Det> endorsing_anchors_;
  absl::flat_hash_set<drip::Det> trusted_;
  absl::node_hash_map<drip::Det, Entry> entries_;
  // Least recently touched first.
  std::list<drip::Det> used_;
  std::list<drip::Det> unused_;
};

}  // namespace dime::verifier

#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/node_hash_map.h>

#include <list>

#include "verifier/keys/det_resolver.h"
#include "verifier/rules/revocation.h"

namespace dime::verifier {

enum class DnsUse : uint8_t {
  kNever,
  kOnce,        // For a recording: each DET is asked about once.
  kKeepCurrent  // For live traffic: again whenever an answer that is still needed expires.
};

// What DNS has said of each DET, and the look-ups that are wanted.
//
// Made-up DETs can push out only each other. DETs that an anchor vouches for have a bound of their
// own. So have those that a list names, and those that a denial rests on, since a denial may be
// known nowhere else.
class DnsLog {
 public:
  DnsLog(const Policy& policy, DnsUse use) : policy_(policy), use_(use) {}

  // Each `is_anchored` says that the DET is in the tree of keys.
  void Want(const drip::Det& det, bool is_anchored, Time now);
  void Apply(const DnsAnswer& answer, bool is_anchored);
  void AddDenial(const drip::Det& det, const KnownDenial& denial, bool is_anchored);
  // Takes another partition's word that DNS had a record of an anchored DET at `time`.
  void AddRegistration(const drip::Det& det, Time time);
  // Takes the date of a status list that names an anchored DET, or nothing if none does.
  void NoteListing(const drip::Det& det, std::optional<Time> date);
  // For a DET that has just entered the tree.
  void MarkAnchored(const drip::Det& det);
  // For the key whose record shows that DNS speaks for a denied DET.
  void Keep(const drip::Det& det);
  // True at most once in `interval`.
  bool IsDueForSharing(const drip::Det& det, Time now, Duration interval);

  const DnsFacts* FactsOf(const drip::Det& det) const;
  // Whether DNS has yet to answer, or last did so long ago. Our own rate limit is no answer.
  bool AwaitsAnswer(const drip::Det& det, Time now) const;
  // When the DET must be looked up again.
  Time ExpiryOf(const drip::Det& det) const;
  DnsUse use() const { return use_; }
  std::vector<DnsRequest> TakeRequests() { return std::exchange(requests_, {}); }

 private:
  friend class Snapshot;

  enum class Rank : uint8_t { kMadeUp, kAnchored, kListed, kKept };
  using Order = std::list<drip::Det>;  // Least recently touched first.
  struct Entry {
    DnsFacts facts;
    std::optional<Time> expires;  // Empty until the first answer.
    Time next_try;                // After our own rate limit has refused a look-up.
    Time last_registered;
    Time shared;
    bool is_asked = false;
    Rank rank = Rank::kMadeUp;
    Order::iterator place;
  };

  // Returns the entry, at this rank or a higher one. It may evict others.
  Entry& Touch(const drip::Det& det, Rank rank);
  Order& OrderOf(const drip::Det& det, Rank rank);
  size_t& CountOf(Rank rank) { return kept_counts_[rank == Rank::kKept ? 1 : 0]; }
  void EvictKept(Rank rank);

  const Policy& policy_;
  const DnsUse use_;
  absl::node_hash_map<drip::Det, Entry> entries_;
  Order made_up_;
  Order anchored_;
  // The two highest ranks, each by RAA and HDA. The authority with the most gives way, so that none
  // can push out another's.
  absl::node_hash_map<std::pair<Rank, uint32_t>, Order> kept_;
  std::array<size_t, 2> kept_counts_{};
  std::vector<DnsRequest> requests_;
};

}  // namespace dime::verifier

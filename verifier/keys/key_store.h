#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>
#include <absl/container/node_hash_map.h>

#include <list>
#include <memory>
#include <span>
#include <vector>

#include "drip/recording.h"
#include "verifier/keys/anchors.h"
#include "verifier/keys/det_resolver.h"
#include "verifier/keys/shared_cache.h"
#include "verifier/rules/path_step.h"

namespace dime::verifier {

enum class DnsUse : uint8_t {
  kNever,
  kOnce,        // For a recording: each DET is asked about once.
  kKeepCurrent  // For live traffic: again whenever an answer that is still needed expires.
};

enum class VoucherCheck : uint8_t { kGood, kIssuerKeyUnknown, kBadKey, kBadSignature };

// Every key that is known, who vouched for it, and what DNS says of it. Does no I/O: it collects
// the look-ups that it wants, and is told the answers.
//
// DETs on paths that evidence has passed by are kept apart from all others, so that made-up Links
// can only push out each other.
class KeyStore {
 public:
  using Keys = absl::InlinedVector<drip::PublicKey, 2>;

  // With `shared_cache`, it borrows the Links that it lacks there, and collects those worth
  // sharing.
  KeyStore(const Policy& policy, DnsUse dns_use, const SharedCache* shared_cache = nullptr)
      : policy_(policy), dns_use_(dns_use), shared_cache_(shared_cache) {}

  void SetTrust(const Trust& trust);
  // The time at which things are learned and DNS answers expire.
  void SetNow(Time now) { now_ = now; }

  // Repeats are cheap. One whose issuer's key is unknown is kept, and checked when that arrives.
  VoucherCheck Add(const drip::Endorsement& endorsement, KeySource source);
  VoucherCheck Add(std::shared_ptr<const drip::Certificate> certificate, KeySource source);
  VoucherCheck Add(const drip::adsb::Token& token, KeySource source);
  void Add(const drip::Denial& denial, Time time);
  void Apply(const DnsAnswer& answer);

  // The keys that hash to `det`, and the best path to one, from what is known now.
  Keys FindKeys(const drip::Det& det) const;
  Path FindPath(const drip::Identity& identity, Time time, const Demand& demand = {}) const;
  // The same, but these also go after what is missing: they check signatures whose keys have
  // arrived, borrow from the shared cache, and queue look-ups.
  Keys FetchKeys(const drip::Det& det);
  Path FetchPath(const drip::Identity& identity, Time time, const Demand& demand = {});

  // Spares the search for a path that was found good.
  struct Assurance {
    drip::Validity times;  // Of evidence.
    Time expires;          // By the graph's clock.
    uint64_t withdrawals = 0;
  };
  // Shields a path that is good at `time` from eviction.
  Assurance MarkProven(const Path& path, Time time);
  bool Holds(const Assurance& assurance, Time time) const {
    return assurance.withdrawals == withdrawals_ && now_ < assurance.expires &&
           assurance.times.Contains(time);
  }

  std::vector<DnsRequest> TakeDnsRequests() { return std::exchange(requests_, {}); }
  PartitionUpdate TakeUpdate() { return std::exchange(update_, {}); }
  // The DETs that the calls since the last time have lacked something of.
  std::vector<drip::Det> TakeAwaited() { return std::exchange(awaited_, {}); }
  // The DETs that have gained a key, a voucher from a rooted issuer, or an answer from DNS.
  std::vector<drip::Det> TakeChanged() { return std::exchange(changed_, {}); }
  // Everything known about these DETs and those above them, for judging again elsewhere.
  std::vector<drip::Fact> FactsAbout(std::vector<drip::Det> dets) const;
  size_t size() const { return entries_.size(); }

  // What a search reads.
  const Policy& policy() const { return policy_; }
  DnsUse dns_use() const { return dns_use_; }
  std::span<const Voucher> VouchersOf(const drip::Identity& identity) const;
  const Anchor* AnchorOf(const drip::Identity& identity) const;
  const DnsState* DnsStateOf(const drip::Det& det) const;
  bool AwaitsFirstAnswer(const drip::Det& det) const;
  bool IsRooted(const drip::Det& det) const;
  bool IsMarkedTrusted(const drip::Det& det) const { return trusted_.contains(det); }
  bool HasTrustedDimes() const { return !trusted_.empty(); }

 private:
  friend class Snapshot;

  struct Key {
    drip::PublicKey key;
    std::vector<Voucher> vouchers;
  };
  struct Entry {
    std::vector<Key> keys;
    DnsState dns;
    bool proven = false;
    bool proven_issuer = false;
    bool rooted = false;  // Good signatures lead to it from an anchor.
    std::list<drip::Det>::iterator place;
  };

  VoucherCheck AddVoucher(Voucher voucher);
  // True if the shared cache had anything new on the way from `det` upwards.
  bool Borrow(const drip::Det& det);
  // True if the shared cache had a denial that this graph lacked.
  bool BorrowDenial(const drip::Det& det);
  // Offers a voucher that an anchor reaches, and any denial of its subject, to other partitions.
  void Share(const drip::Identity& subject, uint64_t voucher_id);
  VoucherCheck CheckSignature(Voucher& voucher);
  // Checks the vouchers whose issuers' keys have arrived, and drops the forged. True if any has.
  bool CheckVouchersOf(const drip::Identity& identity);
  void MakeRoom(std::vector<Voucher>& vouchers) const;
  Key* FindKey(const drip::Identity& identity);
  bool IsEstablishedIssuer(const drip::Det& det) const;
  Entry& Touch(const drip::Det& det);
  void WantLookup(const DnsRequest& request);
  // Invalidates references to entries, so only public methods call it, and last.
  void Evict();

  const Policy& policy_;
  const DnsUse dns_use_;
  const SharedCache* const shared_cache_;
  Time now_;
  uint64_t withdrawals_ = 0;  // Counts the changes that may have broken a good path.
  absl::flat_hash_map<drip::Det, std::vector<Anchor>> anchors_;
  absl::flat_hash_set<drip::Det> trusted_;
  absl::node_hash_map<drip::Det, Entry> entries_;
  // Least recently used first.
  std::list<drip::Det> proven_;
  std::list<drip::Det> unproven_;
  std::vector<DnsRequest> requests_;
  std::vector<drip::Det> awaited_;
  std::vector<drip::Det> changed_;
  PartitionUpdate update_;
};

}  // namespace dime::verifier

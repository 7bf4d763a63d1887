#pragma once

#include "drip/recording.h"
#include "verifier/keys/path_search.h"
#include "verifier/keys/shared_cache.h"
#include "verifier/keys/voucher_pool.h"
#include "verifier/rules/path_step.h"

namespace dime::verifier {

// The Links that one sender has broadcast. Those that the tree has not admitted explain or blame
// that sender alone.
using OwnLinks = std::span<const Voucher>;

// Leads each voucher into the tree or the pool, and each answer into the DNS log, and reads paths
// from those and the status lists. It does no I/O: it collects the look-ups that it wants, and is
// told the answers.
class KeyStore {
 public:
  // With `shared_cache`, it borrows what it lacks there, and collects what is worth sharing.
  KeyStore(const Policy& policy, DnsUse dns_use, const SharedCache* shared_cache = nullptr)
      : policy_(policy),
        shared_cache_(shared_cache),
        tree_(policy),
        pool_(policy),
        dns_(policy, dns_use) {}

  void SetTrust(const Trust& trust);
  // `bundles` may be null. The result is false if the change can alter no state.
  bool SetBundles(std::shared_ptr<const BundleSet> bundles);
  // Sets the time at which things are learned and DNS answers expire, and reads the shared cache's
  // news.
  void AdvanceTo(Time now);
  Time now() const { return now_; }
  DnsUse dns_use() const { return dns_.use(); }

  // Takes a Link or token from the air, and notes in it what the check has found. Repeats are
  // cheap. One whose issuer's key is unknown is kept, and checked when that arrives.
  VoucherCheck Hear(Voucher& voucher, OwnLinks own);
  // The same for a fact of a recording or a request.
  VoucherCheck Supply(Voucher::Document document);
  void Supply(const drip::Denial& denial, Time time);
  // Takes a recording's status list about `subject`. If it names that, it has since `since`.
  absl::Status SupplyList(drip::ByteView encoded, const drip::Det& subject, Time since);
  void Apply(const DnsAnswer& answer);

  // The keys that hash to `det`, and the best path to one, from what is known now. Only the tree
  // can make a path good.
  Keys FindKeys(const drip::Det& det, OwnLinks own = {}) const;
  Path FindPath(const PathQuestion& question, OwnLinks own = {}) const;
  Path FindPathInTree(const PathQuestion& question) const;
  // Makes a path neither good nor bad until DNS has answered for its keys, since an answer may
  // bring a revocation or a renewal.
  Path AwaitingDns(Path path) const;
  // These two also go after what is missing: they borrow from the shared cache, and queue look-ups.
  // The path awaits DNS.
  Keys FetchKeys(const drip::Det& det, OwnLinks own = {});
  Path FetchPath(const PathQuestion& question, OwnLinks own = {});

  // Spares the search for a path that was found good.
  struct Assurance {
    drip::Validity times;  // Of evidence.
    Time expires;          // By the store's clock.
    uint64_t withdrawals = 0;
  };
  // Shields the keys of a path that evidence has used from eviction.
  Assurance MarkUsed(const Path& path);
  bool Holds(const Assurance& assurance, Time time) const {
    return assurance.withdrawals == withdrawals_ && now_ < assurance.expires &&
           assurance.times.Contains(time);
  }
  bool IsInTree(const drip::Det& det) const { return tree_.Has(det); }

  std::vector<DnsRequest> TakeDnsRequests() { return dns_.TakeRequests(); }
  PartitionUpdate TakeUpdate() { return std::exchange(update_, {}); }
  // The DETs that the calls since the last time have lacked something of.
  std::vector<drip::Det> TakeAwaited() { return std::exchange(awaited_, {}); }
  // The DETs of which something new is known.
  std::vector<drip::Det> TakeChanged() { return std::exchange(changed_, {}); }
  // Everything known about these DETs and those above them, for judging evidence of `time` again
  // elsewhere.
  std::vector<drip::Fact> FactsAbout(std::vector<drip::Det> dets, Time time) const;
  size_t size() const { return tree_.size() + pool_.size(); }

 private:
  friend class Snapshot;

  VoucherCheck Add(Voucher& voucher, const std::optional<drip::Det>& about, OwnLinks own);
  // Inserts a voucher that the tree admits, and then whatever in the pool has waited for it.
  void Grow(Voucher voucher);
  // Appends the waiting vouchers of this issuer that the tree now admits.
  void Promote(const drip::Det& issuer, std::vector<Voucher>& admitted);
  // The vouchers in the pool that may explain the path to `det`.
  std::vector<Voucher*> Explaining(const drip::Det& det, OwnLinks own) const;
  Path Search(const PathQuestion& question, OwnLinks own, std::vector<drip::Det>* visited) const;
  // Returns the highest key above a step that DNS has had a record of, or null.
  const drip::Det* RecordAbove(const Path& path, size_t step) const;
  // Whether only a record of the anchor could show that DNS's denial of a step counts.
  bool NeedsAnchorsRecord(const Path& path) const;

  // Takes the vouchers of a DET, and of those above it, from the bundles and the shared cache. It
  // is true if they had anything new.
  bool Borrow(const drip::Det& det);

  // These are in key_bundles.cc.
  bool BorrowFromBundles(const drip::Det& det);
  // Whether a list says something else of a key in the tree than `before`, which may be null.
  bool BearsOnTree(const drip::StatusList& list, const drip::StatusList* before) const;
  void NoteListing(const drip::Det& det);
  // The last of `facts` must be that of the voucher.
  void AddListFacts(const Voucher& voucher, Time time, std::vector<drip::Fact>& facts) const;

  // These are in key_sharing.cc. The first two are true if the shared cache had anything new.
  bool BorrowFromCache(const drip::Det& det);
  bool BorrowRevocationStatus(const drip::Det& det);
  void ReadNews();
  void Share(Voucher& voucher);
  void Share(const Path& path);

  const Policy& policy_;
  const SharedCache* const shared_cache_;
  Time now_;
  uint64_t withdrawals_ = 0;  // Counts the changes that may have broken a good path.
  KeyTree tree_;
  VoucherPool pool_;
  DnsLog dns_;
  ListLog lists_;
  std::vector<drip::Det> awaited_;
  std::vector<drip::Det> changed_;
  PartitionUpdate update_;
  uint64_t news_read_ = 0;
};

}  // namespace dime::verifier

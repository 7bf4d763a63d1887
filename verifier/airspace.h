#pragma once

#include <absl/container/btree_set.h>
#include <absl/container/flat_hash_map.h>

#include <deque>
#include <functional>
#include <list>
#include <vector>

#include "verifier/keys/key_store.h"
#include "verifier/model/aircraft.h"
#include "verifier/observation/observation.h"

namespace dime::verifier {

// Every sender that one tenant's receivers hear. Has no clock and does no I/O, so the same frames
// give the same verdicts. Not thread-safe.
//
// Senders whose evidence has passed are kept apart from all others, so that made-up addresses can
// only push out each other.
class Airspace {
 public:
  enum class Change : uint8_t { kOfProven, kOfUnproven, kClosed };
  struct Listener {
    // The verdict or the position may have changed.
    std::function<void(drip::Address, Change)> on_change;
    // The observation is about to be forgotten.
    std::function<void(Verdict, const Observation&)> on_close;
    // An aircraft has left the live list. Its verdict has no impostors, and perhaps no position.
    std::function<void(const AircraftVerdict&)> on_aircraft_end;
    // A frame has been taken. The flag says that its sender is proven.
    std::function<void(const drip::Frame&, const Observation&, bool)> on_frame;
  };
  struct Counts {
    size_t proven_senders;
    size_t unproven_senders;
    size_t unproven_bytes;
    size_t keys;
    uint64_t evicted_senders;
  };

  // `shared_cache` is for one of several airspaces among which the senders are split by address.
  Airspace(const Policy& policy, DnsUse dns_use, Listener listener,
           const SharedCache* shared_cache = nullptr)
      : policy_(policy),
        adsb_policy_(policy.ForAdsb()),
        shared_cache_(shared_cache),
        keys_(policy_, dns_use, shared_cache),
        aircraft_(policy_, adsb_policy_),
        listener_(std::move(listener)) {}
  Airspace(const Airspace&) = delete;
  Airspace& operator=(const Airspace&) = delete;

  void SetTrust(const Trust& trust);
  void SetBundles(std::shared_ptr<const BundleSet> bundles);
  KeyStore& keys() { return keys_; }

  // Fails for a malformed frame, which then changes nothing.
  absl::Status Hear(const drip::Frame& frame);
  // Faster than one by one. Malformed frames are skipped.
  void Hear(std::span<const drip::Frame> frames);
  // kNotFound if the sender or the aircraft is not being observed. With a shared cache, a sighting
  // of an aircraft is kept in any case, since the aircraft may come to this partition.
  absl::Status AddSighting(Time time, const drip::Sighting& sighting);
  // Frames up to max_clock_skew older than `now` may still follow.
  void AdvanceTo(Time now);
  // Judges what can be judged with the keys at hand, which may want more look-ups.
  void SettleAll();
  // Settles every observation as if no further frame will come.
  void FinishAll();
  void CloseAll();

  // With a shared cache, both must be taken from time to time. A handover has the observations that
  // have newly failed, and once a minute all that have been heard for a while.
  PartitionUpdate TakeUpdate();
  Handover TakeHandover();
  void Inherit(const Handover& handover);

  // Asking for a verdict changes nothing. The ledger takes several hashes, and changes no state.
  std::optional<Verdict> Judge(drip::Address address, bool with_track = false,
                               bool with_ledger = true) const;
  // What is needed beside a sender's frames to reach its verdict elsewhere.
  std::vector<drip::Fact> FactsOf(drip::Address address) const;
  // It has no position if the DET is not proved here.
  AircraftVerdict JudgeAircraft(const drip::Det& det) const;
  // For paging, in ascending order. An empty `after` starts at the beginning.
  std::optional<drip::Address> NextAddress(std::optional<drip::Address> after) const;
  std::optional<drip::Det> NextAircraft(std::optional<drip::Det> after) const;
  bool IsObserving(drip::Address address) const { return senders_.contains(address); }
  // Returns when a receiver last heard a sender that is being observed, if it has.
  std::optional<Time> LastHeard(drip::Address address, const std::string& receiver) const;
  // Whether a flood can no longer evict this sender.
  bool IsProven(drip::Address address) const;
  const FaultyReceivers& faulty_receivers() const { return faulty_receivers_; }
  Counts counts() const;

 private:
  friend class Snapshot;

  struct Sender {
    Sender(drip::Address address, Time now, const Policy& policy, AirspaceStores& stores)
        : address(address), observation(address, now, policy, stores) {}

    drip::Address address;
    uint8_t handed_over_failures = 0;
    bool proven = false;
    bool awake = false;
    Time last_moved;  // To the end of its pool.
    Time last_woken;  // By its own evidence.
    Observation observation;
    size_t counted_bytes = 0;
    ClaimLog::Dets proofs;  // The aircraft that have it among their addresses.
    ClaimLog::Dets indexed_claims;
    std::vector<drip::Det> awaited;
  };
  using Pool = std::list<Sender>;  // The longest silent first, give or take a second.
  using DetIndex = absl::btree_set<std::pair<drip::Det, drip::Address>>;

  static std::vector<drip::Address> AddressesOf(const DetIndex& index, const drip::Det& det,
                                                size_t limit);
  Pool& PoolOf(const Sender& sender) { return sender.proven ? proven_ : unproven_; }
  Pool::iterator FindOrAdd(drip::Address address);
  void IndexClaims(Sender& sender);
  // Tells the senders that have become, or ceased to be, an aircraft's addresses.
  void ApplyProofs();
  // Notes the DETs that the sender has just found something missing of.
  void NoteAwaited(Sender& sender);
  // Settles the senders that wait for a DET of which something new is known.
  void SettleWaiters();
  void DropStaleWakeups();
  void Account(Pool::iterator sender);
  void ChoosePool(Pool::iterator sender);
  void Close(Pool::iterator sender);
  void CloseRadios(const Sender& sender, const Verdict& verdict);
  void EndAircraft(Time now);
  // What the record and the addresses of an aircraft show, without its impostors.
  AircraftVerdict JudgeRecord(const drip::Det& det) const;
  bool IsImpostor(const Verdict& verdict) const;
  // Fills in what the verdict says of its aircraft, which the sender's observation cannot know.
  void RelateToAircraft(const Sender& sender, Verdict& verdict) const;
  // Judges every sender anew, because what the observer trusts has changed.
  void Reconsider();
  void NotifyChange(drip::Address address) const;

  const Policy policy_;
  const Policy adsb_policy_;
  const SharedCache* const shared_cache_;
  KeyStore keys_;
  AircraftLog aircraft_;
  FaultyReceivers faulty_receivers_;
  AirspaceStores stores_{keys_, aircraft_, faulty_receivers_};
  Listener listener_;
  Time now_;

  Pool proven_;
  Pool unproven_;
  size_t unproven_bytes_ = 0;
  uint64_t evicted_ = 0;
  absl::flat_hash_map<drip::Address, Pool::iterator> senders_;
  absl::btree_set<drip::Address> addresses_;
  DetIndex claims_;
  DetIndex waiters_;
  std::deque<std::pair<Time, drip::Address>> wakeups_;

  std::vector<PartitionUpdate::Proof> changed_proofs_;
  std::vector<drip::Address> newly_failed_;
  Time proofs_told_;
  Time all_handed_over_;
};

}  // namespace dime::verifier

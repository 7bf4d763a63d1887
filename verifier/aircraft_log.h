#pragma once

#include <absl/container/btree_set.h>
#include <absl/container/node_hash_map.h>

#include "verifier/keys/shared_cache.h"
#include "verifier/model/aircraft.h"
#include "verifier/observation/track.h"
#include "verifier/rules/evidence.h"

namespace dime::verifier {

// What one key has signed, under whichever addresses.
struct AircraftRecord {
  // An address under which one of its positions has passed.
  struct Radio {
    drip::Address address;
    std::optional<TrustState> closed_as;  // Set once its observation is over.
    Time newest;                          // The signed time of its newest position there.
  };
  // A key, and the address that it last signed under.
  struct Source {
    drip::Identity identity;
    drip::Address address;
  };

  Track track;
  LatestMessages signed_messages;
  absl::InlinedVector<Radio, 1> radios;
  std::optional<Source> source;  // Empty while there is only a sighting of it.
  Time last_signed;
  // These two are as in AircraftVerdict, of the radios that have closed.
  Time last_seen;
  Time heard_until;
  std::vector<JudgedSighting> sightings;
  bool has_ended = false;
};

// The records of the aircraft that are live. Only evidence with a path in the tree of keys enters,
// so only the holders of registered keys can fill it. When it is full, it takes no new aircraft.
class AircraftLog {
 public:
  AircraftLog(const Policy& policy, const Policy& adsb_policy)
      : policy_(policy), adsb_policy_(adsb_policy) {}

  void Add(const AircraftRecord::Source& source, const Judgement& judgement,
           const LatestMessages& fields);
  // False if there is no room for it.
  bool AddSighting(Time time, const drip::Sighting& sighting);
  // Takes what an observation was to the aircraft, as it closes.
  void CloseRadio(const drip::Det& det, drip::Address address, TrustState state, Time last_seen,
                  Time heard_until);
  // Returns an aircraft that has not signed for long, and marks it as ended. The caller must remove
  // it or keep it.
  std::optional<drip::Det> NextToEnd(Time now);
  // Has NextToEnd return it again at `time`.
  void KeepUntil(const drip::Det& det, Time time) { due_.insert({time, det}); }
  void Remove(const drip::Det& det);

  const AircraftRecord* Find(const drip::Det& det) const;
  // For paging through those that have a position. An empty `after` starts at the beginning.
  std::optional<drip::Det> NextWithPosition(std::optional<drip::Det> after) const;
  const auto& records() const { return records_; }
  bool is_full() const { return records_.size() >= policy_.max_proven_senders; }
  // The addresses that have become or ceased to be an aircraft's since the last call.
  std::vector<PartitionUpdate::Proof> TakeProofs() { return std::exchange(proofs_, {}); }
  bool has_proofs() const { return !proofs_.empty(); }

 private:
  friend class Snapshot;

  const Policy& PolicyFor(const AircraftRecord& record) const {
    return record.source && record.source->address.aircraft() ? adsb_policy_ : policy_;
  }
  // Null if there is no room.
  AircraftRecord* Open(const drip::Det& det, Time time);
  void AddRadio(const drip::Det& det, AircraftRecord& record, drip::Address address, Time time);

  const Policy& policy_;
  const Policy& adsb_policy_;
  absl::node_hash_map<drip::Det, AircraftRecord> records_;
  absl::btree_set<drip::Det> with_position_;
  absl::btree_set<std::pair<Time, drip::Det>> due_;  // When each may end at the earliest.
  std::vector<PartitionUpdate::Proof> proofs_;
};

}  // namespace dime::verifier

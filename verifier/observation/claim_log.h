#pragma once

#include <absl/container/inlined_vector.h>

#include "verifier/observation/evidence_log.h"

namespace dime::verifier {

// What one sender says in the clear, and the patterns in it that count against the sender.
//
// Anyone can send an unsigned message under any address, and one flipped bit can make one. So such
// messages blame only when several agree, and only for a while after the last.
class ClaimLog {
 public:
  using Dets = absl::InlinedVector<drip::Det, 2>;

  explicit ClaimLog(const Policy& policy) : policy_(policy) {}

  // Takes every message as it is heard, repeats too. True if it names a new DET.
  bool Add(const drip::Message& message, Time time, const EvidenceLog& evidence);
  // Takes each Location once. It waits to be signed, or to be compared with what was.
  void AddLocation(const drip::Message& location, Time received, const EvidenceLog& evidence);
  // Decides on the Locations that were received until `until`.
  void Settle(Time until, const EvidenceLog& evidence);

  // Locations that no signer on this address could have sent. `now` is the sender's latest frame.
  std::optional<Finding> FindAstray(Time now, const EvidenceLog& evidence) const;
  // Basic IDs of other DETs, sent while `signer` was passing. `margin` is how far the times of two
  // frames can be out of order.
  bool HasBorrowed(const SignerRecord& signer, Time now, Duration margin,
                   const EvidenceLog& evidence) const;

  Claims Decode() const;
  // Empty if the latest Location has no position.
  std::optional<Track::Point> LatestPosition() const;
  // The last few DETs that its Basic IDs have named, the latest last.
  const Dets& named() const { return named_; }
  // The positions for which no signed point stands, without and with those that still wait.
  Track& settled_track() { return track_; }
  Track WholeTrack(const EvidenceLog& evidence) const;
  size_t Footprint() const;

 private:
  friend class Snapshot;

  struct Outcome {
    bool is_decided;
    std::optional<double> astray_metres;
  };

  // Remembers the ID that `id` is about to replace.
  void KeepReplacedId(const drip::BasicId& id);
  Outcome Check(const Track::Point& point, const EvidenceLog& evidence) const;
  // Counts one more astray Location in `run`, or starts it anew after a pause.
  void Count(const Track::Point& point, double metres, Finding& run) const;

  const Policy& policy_;
  LatestMessages latest_;
  std::vector<drip::BasicId> earlier_ids_;
  Dets named_;
  // When a DET was named, about once a second. Not kept once a signer has been named.
  std::vector<Time> naming_times_;
  absl::InlinedVector<Track::Point, 4> waiting_;
  Track track_;
  Finding astray_{Reason::kUnsignedLocationAstray};
};

}  // namespace dime::verifier

#pragma once

#include "verifier/observation/context.h"
#include "verifier/support/digest.h"

namespace dime::verifier {

// The judgement on one receiver's copy of one piece of evidence.
struct JudgedCopy {
  uint64_t evidence = 0;  // Its digest.
  Time noticed;           // By the airspace's clock.
  Judgement judgement;

  bool IsSameCopy(const JudgedCopy& other) const {
    return evidence == other.evidence && judgement.receiver == other.judgement.receiver &&
           judgement.received == other.judgement.received;
  }
};

// Which receivers have passed one signer under one address, and when. Here a copy passes by what it
// shows, whether or not the signer's path is known yet.
class PassLog {
 public:
  void Add(const JudgedCopy& copy, const Policy& policy);
  // Adds what a disputed copy says of its sender or its receiver, once it is no longer held back.
  // Returns whom it counts against.
  Culprit Report(const JudgedCopy& copy, const VerdictContext& context, Findings& findings) const;
  bool HasPassedAfter(ReceiverId receiver, Time time) const;
  size_t Footprint() const;

 private:
  friend class Snapshot;

  absl::InlinedVector<ReceiverPasses, 1> passes_;
  // So that a late copy of evidence that has passed is not taken for a replay.
  RecentDigests<uint32_t, 256> passed_;
};

// The same, with the copies that were out of time or out of range. Those wait here for as long as
// another receiver's pass could still excuse them.
class CopyLog {
 public:
  // A copy that is judged again replaces its earlier judgement.
  void Add(const JudgedCopy& copy, const Policy& policy);
  // Moves what is decided into the findings, given that every frame until `until` has been heard.
  void Settle(Time until, const EvidenceContext& context);
  // Adds what is not decided yet, as it stands.
  void Report(const VerdictContext& context, Findings& findings) const;

  const PassLog& passes() const { return passes_; }
  bool is_waiting() const { return !disputed_.empty(); }
  size_t Footprint() const { return passes_.Footprint() + FootprintOf(disputed_); }

 private:
  friend class Snapshot;

  PassLog passes_;
  std::vector<JudgedCopy> disputed_;
};

}  // namespace dime::verifier

#pragma once

#include <vector>

#include "verifier/observation/copy_log.h"
#include "verifier/observation/track.h"

namespace dime::verifier {

// One sender's well-signed evidence under one key, and what became of it.
//
// Whatever rests on a path is not written down as a finding but worked out when asked. That is how
// a renewal withdraws a failure, and a revocation or a dropped anchor withdraws the passes.
class SignerRecord {
 public:
  explicit SignerRecord(const drip::Identity& identity) : identity_(identity) {}

  // Takes a copy whose signature is good, with the fields that it signs.
  void Add(const JudgedCopy& copy, const LatestMessages& fields, const EvidenceContext& context);
  // Takes a copy that bears only on its receiver's health.
  void AddUntimely(const JudgedCopy& copy, const Policy& policy) { copies_.Add(copy, policy); }
  // Gives up on what has waited too long, and keeps DNS's word on the path current. With
  // `search_paths`, also takes the waiting evidence whose path has become good.
  void Settle(Time now, bool search_paths, const EvidenceContext& context);
  // The positions that it contradicts go to `claimed`.
  void AddSighting(JudgedSighting& sighting, const EvidenceContext& context, Track& claimed);

  struct Assessment {
    Path path;              // For the latest evidence.
    bool has_pass = false;  // And its path still holds.
  };
  // Adds to `findings` all that rests on the path or on other receivers, except the passes.
  Assessment Assess(const VerdictContext& context, Findings& findings) const;

  const drip::Identity& identity() const { return identity_; }
  const Track& track() const { return track_; }
  const LatestMessages& signed_messages() const { return signed_messages_; }
  uint32_t passes() const { return passes_; }
  // When its latest evidence was received.
  Time last_heard() const { return last_heard_; }
  // When it was first heard with a position that passed, or would have with a path.
  Time first_heard() const { return first_heard_; }
  // The signed times of the first and the last position that passed, or zero.
  Time first_pass() const { return first_pass_; }
  Time last_pass() const { return track_.empty() ? Time() : track_.points().back().time(); }
  // Whether any of its evidence has had a path in the tree.
  bool is_registered() const { return last_taken_.has_value(); }
  // The DET in a Basic ID that it has signed, if that is not its own.
  std::optional<drip::Det> SignedNameOfAnother() const;
  bool range_checked() const { return range_checked_; }
  bool is_waiting() const { return !waiting_.empty() || copies_.is_waiting(); }
  size_t Footprint() const;

  // Whether a Basic ID of the sender has named this DET.
  bool named() const { return named_; }
  void MarkNamed() { named_ = true; }

 private:
  friend class Snapshot;

  // The copies of one piece of evidence that waits for its path.
  struct Waiting {
    uint64_t evidence;
    Judgement best;  // With every position that any of them has passed.
    LatestMessages fields;
  };
  struct Span {
    Time first;
    Time last;
    uint32_t count;
  };

  Path ForSender(Path path, Time time, const VerdictContext& context) const;
  Path FetchPath(Time time, const EvidenceContext& context) const;
  // Whether the tree has a path at `time` that is good or revoked. Mostly that is known without a
  // search.
  bool HasPath(Time time, const EvidenceContext& context);
  void Take(const Judgement& judgement, const LatestMessages& fields,
            const EvidenceContext& context);
  void Wait(const JudgedCopy& copy, const LatestMessages& fields, const EvidenceContext& context);
  void GiveUpOn(const Waiting& waiting, const EvidenceContext& context);
  Span SpanOfWaiting() const;

  drip::Identity identity_;
  KeyStore::Assurance assurance_;
  Track track_;
  LatestMessages signed_messages_;
  CopyLog copies_;
  std::vector<Waiting> waiting_;
  std::optional<Span> given_up_on_bad_path_;
  std::optional<Time> last_taken_;  // The time of signing of the newest evidence with a path.
  Time first_heard_ = kLatestTime;
  Time last_heard_;
  Time first_pass_;
  uint32_t passes_ = 0;
  bool range_checked_ = false;
  bool named_ = false;
};

}  // namespace dime::verifier

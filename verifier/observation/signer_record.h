#pragma once

#include <vector>

#include "verifier/keys/key_store.h"
#include "verifier/observation/content.h"
#include "verifier/observation/link_log.h"

namespace dime::verifier {

// The parts of an observation that a signer's path is judged with.
struct PathContext {
  const Policy& policy;
  const KeyStore& keys;
  const LinkLog& links;
  Demand demand;
};

// The parts of an observation that taking in evidence reads and changes.
struct EvidenceContext {
  const Policy& policy;
  KeyStore& keys;
  const LinkLog& links;
  const ReceiverTable& receivers;
  Findings& findings;
  std::vector<JudgedSighting>& sightings;
  Demand demand;

  PathContext ForPaths() const { return {policy, keys, links, demand}; }
};

// One sender's well-signed evidence under one key, and what became of it.
//
// Whatever rests on a path is not written down as a finding but worked out when asked. That is how
// a renewal withdraws a failure, and a revocation or a dropped anchor withdraws the passes.
class SignerRecord {
 public:
  explicit SignerRecord(const drip::Identity& identity) : identity_(identity) {}

  // Takes evidence whose signature is good. If its content fails, the caller has noted that.
  void Add(const Content& content, const EvidenceContext& context);
  // Gives up on what has waited too long, and keeps DNS's word on the path current. With
  // `search_paths`, also takes the waiting evidence whose path has become good.
  void Settle(Time now, bool search_paths, const EvidenceContext& context);
  // The positions that it contradicts go to `claimed`.
  void Confront(JudgedSighting& sighting, const EvidenceContext& context, Track& claimed);

  struct Standing {
    Path path;              // For the latest evidence.
    bool has_pass = false;  // And its path still holds.
  };
  // Adds to `findings` all that rests on the path, except the passes.
  Standing Assess(const PathContext& context, Findings& findings) const;

  const drip::Identity& identity() const { return identity_; }
  const Track& track() const { return track_; }
  const LatestMessages& signed_messages() const { return signed_messages_; }
  uint32_t passes() const { return passes_; }
  Time last_evidence() const { return last_evidence_; }
  // When the first and the last position that passed were received.
  Time first_pass() const { return first_pass_; }
  Time last_pass() const { return last_pass_; }
  bool range_checked() const { return range_checked_; }
  bool is_waiting() const { return !waiting_.empty(); }
  size_t Footprint() const { return FootprintOf(waiting_) + FootprintOf(track_.points()); }

  // Whether a Basic ID of the sender has named this DET.
  bool named() const { return named_; }
  void MarkNamed() { named_ = true; }

 private:
  friend class Snapshot;

  struct Span {
    Time first;
    Time last;
    uint32_t count;
  };

  Path FetchPath(Time time, const EvidenceContext& context) const;
  // Whether the path is good at `time`. Mostly that is known without a search.
  bool HasGoodPath(Time time, bool for_pass, const EvidenceContext& context);
  // False while the path is not good.
  bool TryToTake(const Content& content, const EvidenceContext& context);
  void GiveUpOn(const Content& content, const EvidenceContext& context);

  drip::Identity identity_;
  std::vector<Content> waiting_;
  std::optional<Span> given_up_on_bad_path_;
  KeyStore::Assurance assurance_;
  Track track_;
  LatestMessages signed_messages_;
  uint32_t passes_ = 0;
  Time last_evidence_;
  Time last_passed_evidence_;
  Time first_pass_ = kLatestTime;
  Time last_pass_;
  bool range_checked_ = false;
  bool named_ = false;
};

}  // namespace dime::verifier

#pragma once

#include <vector>

#include "verifier/observation/adsb/adsb_log.h"
#include "verifier/observation/claim_log.h"
#include "verifier/observation/evidence_log.h"
#include "verifier/observation/handover.h"
#include "verifier/observation/link_log.h"
#include "verifier/reassembly/crowd_reassembler.h"

namespace dime::verifier {

// All that one sender has shown, from its first frame until it falls silent.
class Observation {
 public:
  Observation(drip::Address address, Time opened, const Policy& policy, AirspaceStores& stores)
      : address_(address),
        policy_(policy),
        stores_(stores),
        opened_(opened),
        adsb_(address.aircraft() ? std::make_unique<AdsbLog>() : nullptr),
        reassembler_(policy),
        claims_(policy) {}

  // True if the frame may have changed the verdict or the claimed position.
  bool Hear(const drip::Frame& frame, const drip::PayloadView& payload);
  // The same for a frame from an aircraft address, which CheckFrameData has passed.
  bool HearAdsb(const drip::Frame& frame);
  void AddSighting(Time time, const drip::Sighting& sighting);
  // Lets time pass, given that every frame until `now` has been heard.
  void AdvanceTo(Time now);
  // Settles what only waited for further frames.
  void Finish();
  // Goes on with what has waited for a key or a path, and asks for what is still missing.
  void Settle() { Settle(true); }

  // The verdict on all that has been settled.
  Verdict Judge(bool with_ledger = true) const;
  // Only the positions that `verdict` stands behind count as authenticated.
  void AddTracks(Verdict& verdict) const;

  HandoverState HandOver() const;
  void Inherit(const HandoverState& state);
  // How many reasons it has failed for, leaving out those that rest on a path.
  size_t CountFailures() const;

  // What is needed beside its frames to reach the same verdict elsewhere.
  std::vector<drip::Fact> Facts() const;
  // Every DET that its verdict could have among `claimed_dets`.
  ClaimLog::Dets MentionedDets() const;
  // As in ReceiverTable.
  Time HeardUntil(Time signed_time) const { return receivers_.HeardUntil(signed_time, policy_); }
  std::optional<Time> LastHeardBy(const std::string& name) const {
    return receivers_.LastHeardBy(name);
  }
  // By the verifier's clock, not a receiver's.
  Time opened() const { return opened_; }
  Time last_seen() const { return last_seen_; }
  // Whether time passing, or a key arriving, could still change anything.
  bool IsUnsettled(Time now) const;
  // An estimate of the memory held, in bytes.
  size_t Footprint() const;

 private:
  friend class Snapshot;

  EvidenceContext context() {
    return {policy_,   stores_.keys, stores_.aircraft, stores_.faulty_receivers, links_, receivers_,
            findings_, sightings_,   address_};
  }
  VerdictContext verdict_context() const {
    return {policy_,    stores_.keys, links_,
            receivers_, demand(),     is_finished_ ? kLatestTime : stores_.keys.now()};
  }
  ClaimLog::Context claim_context() const { return {evidence_, links_, receivers_}; }
  const SignerTable& signers() const { return evidence_.signers(); }
  Demand demand() const { return {address_.aircraft()}; }
  // Empty if the frame is only counted, because the sender has too many receivers.
  std::optional<Reception> Note(const drip::Frame& frame);
  bool HearSquitter(drip::ByteView squitter, const Reception& reception);
  bool HearOverlay(const drip::adsb::Overlay& overlay, const Reception& reception);
  bool HearFragment(drip::adsb::Kind kind, const drip::adsb::Overlay& overlay,
                    const Reception& reception, drip::adsb::Joiner& joiner);
  bool HearClearMessage(const HeardMessage& heard, const std::optional<drip::Hash64>& pack_hash,
                        bool may_blame);
  // False for a repeat.
  bool Take(const AssembledMessage& assembled, std::span<const drip::Message> pack);
  void TakeUndecodable(const AssembledMessage& assembled, const absl::Status& problem);
  void Settle(bool search_paths);
  void MarkNamedSigners();
  // The DET that it signs with, or else that it last named.
  std::optional<drip::Det> ClaimedDet() const;
  // The key that the sender lays claim to, for when none has signed anything well.
  std::optional<drip::Identity> ClaimedKey() const;

  // A signer whose passes still hold.
  struct Passing {
    const SignerRecord* signer;
    Path path;
    Duration age;  // For how long the sender has gone on since its newest position.
    bool is_recent;
    bool is_borrowed;
  };
  using AllPassing = absl::InlinedVector<Passing, 1>;
  using Registered = absl::InlinedVector<const SignerRecord*, 1>;
  // `without_pass` gets the other signers whose path is good.
  AllPassing AssessSigners(Verdict& verdict, Registered& without_pass) const;
  void ShowSigners(AllPassing& passing, Verdict& verdict) const;
  void NoteDifferingClaims(const AllPassing& passing, const Registered& without_pass,
                           Verdict& verdict) const;
  void NoteClaimedDets(const AllPassing& passing, Verdict& verdict) const;
  void JudgeAdsb(Verdict& verdict) const;
  bool FollowsItsAircraft(const Verdict& verdict, std::span<const AstrayLocation> astray) const;
  TrustState StateWithoutPass(Findings& findings) const;

  const drip::Address address_;
  const Policy& policy_;
  AirspaceStores& stores_;

  uint32_t frames_ = 0;
  Time opened_;
  Time first_seen_ = kLatestTime;
  Time last_seen_;
  uint64_t last_judged_ = 0;  // A digest of the last copy that a repeat could add nothing to.
  uint8_t transports_ = 0;
  std::optional<int8_t> rssi_dbm_;
  bool heard_page_ = false;
  bool heard_unsupported_ = false;
  bool is_finished_ = false;
  const std::unique_ptr<AdsbLog> adsb_;
  ReceiverTable receivers_;
  CrowdReassembler reassembler_;
  ClaimLog claims_;
  EvidenceLog evidence_;

  Time now_;
  Time last_news_;    // By `now_`: when the last authentication message came.
  Time last_search_;  // The same, for the last search of a missing path.
  Time whole_since_;  // Set if it has inherited, and lacks earlier frames.
  LinkLog links_;
  Findings findings_;
  std::vector<Finding> inherited_failures_;
  std::vector<JudgedSighting> sightings_;
};

}  // namespace dime::verifier

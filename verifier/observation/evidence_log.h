#pragma once

#include <vector>

#include "verifier/observation/content.h"
#include "verifier/observation/message_log.h"
#include "verifier/observation/signer_record.h"
#include "verifier/reassembly/page_group.h"
#include "verifier/support/digest.h"

namespace dime::verifier {

// One sender's Wrappers, Manifests and Frames: finds what each covers, checks each signature once,
// and holds back those whose key is unknown.
class EvidenceLog {
 public:
  using Signers = absl::InlinedVector<SignerRecord, 1>;

  // Takes a message heard in the clear. False for a repeat.
  bool AddMessage(const HeardMessage& heard, const std::optional<drip::Hash64>& pack_hash,
                  const EvidenceContext& context);
  // True if it is done with, so that a repeat would change nothing.
  bool AddEvidence(drip::Evidence evidence, const AssembledMessage& source,
                   const EvidenceContext& context);
  // Takes content that is known to come from `signer`.
  void Accept(const drip::Identity& signer, const Content& content, const EvidenceContext& context);
  // Once a key has passed for this sender, another with the same DET is not believed.
  KeyStore::Keys KeysOf(const drip::Det& det, const EvidenceContext& context) const;
  // Whom the latest signature names, and once it is checked, under which key.
  void NoteSigner(const drip::Det& det);
  void NoteSigner(const drip::Identity& signer, bool is_forged);
  // Judges what has waited for a key or a path that is now there.
  void Settle(Time now, bool search_paths, const EvidenceContext& context);
  // Drops what only frames from before `time` could need.
  void Forget(Time time, const EvidenceContext& context);

  // Whether well-signed evidence has covered this Location.
  bool IsSigned(const drip::Message& location) const {
    return signed_locations_.Contains(LocationDigest(location));
  }
  // Takes the subject of a Link that may be an aircraft, whose evidence may be yet to come.
  void NoteLinkedAircraft(const drip::Det& det, Time time);
  void ForgetReceiver(ReceiverSet receiver) { messages_.ForgetReceiver(receiver); }
  // Whether a signer whose position is not known was sending around `time`.
  bool HasUnplacedSigner(Time time, const Policy& policy) const;
  Signers& signers() { return signers_; }
  const Signers& signers() const { return signers_; }
  // The DET in the latest evidence that was not a mere guess.
  const std::optional<drip::Identity>& last_signer() const { return last_signer_; }
  bool last_signer_key_is_known() const { return last_signer_key_is_known_; }
  // Whose keys showed evidence of this sender to be forged.
  const std::vector<drip::Det>& forged_signers() const { return forged_signers_; }
  void AddWaitingFindings(Findings& findings) const;
  std::optional<LedgerCheck> CheckLedger(const LinkLog& links) const;
  bool is_waiting() const;
  bool time_checked() const { return time_checked_; }
  drip::Dialects dialects() const { return dialects_; }
  size_t Footprint() const;

 private:
  friend class Snapshot;

  struct Unchecked {
    uint64_t digest;
    bool sure;
    drip::Det signer;
    drip::Dialects dialects;
    drip::Bytes signed_bytes;
    drip::Signature signature;
    Content content;
    std::vector<Content> late_content;  // For the listed messages that came after a Manifest.
  };
  // Another receiver may yet deliver a message that it lists.
  struct RecentManifest {
    uint64_t digest;
    drip::Validity validity;
    Reception reception;
    drip::Manifest manifest;
    std::optional<drip::Identity> signer;  // Once its signature is found good.
  };

  Content ContentOf(const drip::Evidence& evidence, bool forms_link, const Reception& reception,
                    const EvidenceContext& context) const;
  // False while the key is unknown.
  bool TryToCheck(const Unchecked& evidence, const KeyStore::Keys& keys,
                  const EvidenceContext& context);
  bool HasRecordOf(const drip::Det& det) const;
  // Null if there is no room for another signer.
  SignerRecord* RecordOf(const drip::Identity& signer, Time time, const EvidenceContext& context);

  MessageLog messages_;
  Ring<RecentManifest> manifests_;
  std::vector<Unchecked> without_key_;
  Signers signers_;
  std::pair<drip::Det, Time> linked_aircraft_;
  std::vector<drip::Det> forged_signers_;
  // Evidence that passed or was forged, so that no copy of it can add anything.
  RecentDigests<uint64_t, 24, 24> finished_;
  // All evidence that was judged. A copy that would pass is still taken, since the first may have
  // come through a distant relay or a receiver without a clock.
  RecentDigests<uint32_t, 256> judged_;
  RecentDigests<uint32_t, 128> signed_locations_;
  std::optional<drip::Identity> last_signer_;
  bool last_signer_key_is_known_ = false;
  bool time_checked_ = false;
  drip::Dialects dialects_;
};

}  // namespace dime::verifier

#pragma once

#include <variant>

#include "verifier/observation/keyless_log.h"
#include "verifier/observation/message_log.h"

namespace dime::verifier {

// One sender's Wrappers, Manifests and Frames. It checks each signature once, finds what each copy
// covers, and hands the judgement on that copy to its signer.
class EvidenceLog {
 public:
  // Takes a message heard in the clear. False if it has been heard lately.
  bool AddMessage(const HeardMessage& heard, const std::optional<drip::Hash64>& pack_hash,
                  const EvidenceContext& context);
  // True if this copy has passed or is forged, so that a repeat of it would change nothing.
  bool AddEvidence(drip::Evidence evidence, const AssembledMessage& source,
                   const EvidenceContext& context);
  // Judges what has waited for a key or a path that is now there.
  void Settle(Time now, bool search_paths, const EvidenceContext& context);
  // Drops what only frames from before `time` could need.
  void Forget(Time time, const Policy& policy);

  SignerTable& signers() { return signers_; }
  const SignerTable& signers() const { return signers_; }
  const KeylessLog& keyless() const { return keyless_; }
  std::optional<LedgerCheck> CheckLedger(const LinkLog& links) const;
  bool is_waiting() const;
  bool time_checked() const { return time_checked_; }
  drip::Dialects dialects() const { return dialects_; }
  size_t Footprint() const;

 private:
  friend class Snapshot;

  // Evidence of which further copies may come. For a Manifest, so may the messages that it lists.
  struct Recent {
    enum class Kind : uint8_t { kWrapper, kManifest, kFrame, kLink };

    // The latest time of any copy of this or of earlier evidence, so it never falls along the ring.
    Time latest;
    uint64_t digest = 0;
    drip::Validity validity;
    drip::Identity signer;  // Its key is set once it is authentic.
    Kind kind = Kind::kFrame;
    bool is_authentic = false;  // Otherwise it waits for its key.
    absl::InlinedVector<Reception, 1> copies;
    // Its hashes or its messages. A copy that is known by its digest is judged by these, so that
    // nothing passes on a digest.
    absl::InlinedVector<uint8_t, 64> content;

    void SetSigner(const drip::Identity& identity) {
      signer = identity;
      is_authentic = true;
    }
    std::span<const drip::Hash64> hashes() const {
      return {reinterpret_cast<const drip::Hash64*>(content.data()),
              kind == Kind::kManifest ? content.size() / sizeof(drip::Hash64) : 0};
    }
  };
  // The latest authentic Manifest, and the hash that the one before it gave for itself.
  struct Ledger {
    drip::Det signer;
    Time not_before;
    drip::Manifest manifest;
    std::optional<drip::Hash64> before;
  };

  Recent* FindRecent(uint64_t digest, Time time, const Policy& policy);
  Recent& AddRecent(uint64_t digest, const drip::Evidence& evidence, bool forms_link);
  // Returns the key that signed. If there is none, the evidence is noted as forged.
  std::optional<drip::Identity> Check(const SignedBytes& evidence, const Keys& keys,
                                      const EvidenceContext& context);
  void NoteInLedger(drip::Evidence& evidence);
  // Each returns whether the copy has passed. Without `receiver`, a Manifest's copy is judged with
  // the Locations of every receiver in turn.
  bool JudgeWrapper(const Recent& recent, const Reception& copy, const EvidenceContext& context);
  bool JudgeManifest(const Recent& recent, const Reception& copy,
                     std::optional<ReceiverId> receiver, const EvidenceContext& context);
  bool Judge(const Recent& recent, const Reception& copy, ReceiverId receiver,
             std::span<const HeardMessage> covered, const EvidenceContext& context);

  MessageLog messages_;
  Ring<Recent> recent_;
  SignerTable signers_;
  KeylessLog keyless_;
  // So that further copies of a forgery cost no check. A guess's digest is inverted.
  RecentDigests<uint64_t, 32> forged_;
  std::optional<Ledger> ledger_;
  bool time_checked_ = false;
  drip::Dialects dialects_;
};

}  // namespace dime::verifier

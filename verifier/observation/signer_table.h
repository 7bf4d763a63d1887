#pragma once

#include "verifier/observation/signer_record.h"
#include "verifier/rules/patterns.h"

namespace dime::verifier {

// What a copy of evidence signs, beside its positions.
struct SignedContent {
  static SignedContent Of(const EvidenceFacts& evidence, const Judgement& judgement);
  void Add(const SignedContent& other);

  LatestMessages fields;
  absl::InlinedVector<uint32_t, 4> location_digests;
};

inline uint32_t LocationDigest(const drip::Message& message) {
  return static_cast<uint32_t>(DigestOf(message));
}

// The keys that have signed under one address, and those that its evidence has named.
class SignerTable {
 public:
  using Records = absl::InlinedVector<SignerRecord, 1>;

  // Takes a copy that is known to come from `signer`.
  void Accept(const drip::Identity& signer, const JudgedCopy& copy, const SignedContent& content,
              const EvidenceContext& context);
  // Once a key has passed for this sender, another with the same DET is not believed.
  Keys KeysOf(const drip::Det& det, const EvidenceContext& context) const;
  // Whom the latest signature names, and once it is checked, under which key.
  void NoteSigner(const drip::Det& det);
  void NoteSigner(const drip::Identity& signer, bool is_forged);

  SignerRecord* Find(const drip::Det& det);
  const SignerRecord* Find(const drip::Det& det) const;
  Records& records() { return records_; }
  const Records& records() const { return records_; }
  // Whether well-signed evidence has covered this Location.
  bool IsSigned(const drip::Message& location) const {
    return signed_locations_.Contains(LocationDigest(location));
  }
  // The DET in the latest evidence that was not a mere guess.
  const std::optional<drip::Identity>& last_signer() const { return last_signer_; }
  bool last_signer_key_is_known() const { return last_signer_key_is_known_; }
  // Whose keys showed evidence of this sender to be forged.
  const std::vector<drip::Det>& forged_signers() const { return forged_signers_; }
  size_t Footprint() const;

 private:
  friend class Snapshot;

  void DropLeastUseful(const EvidenceContext& context);

  Records records_;  // In the order in which they first signed.
  RecentDigests<uint32_t, 128> signed_locations_;
  std::vector<drip::Det> forged_signers_;
  std::optional<drip::Identity> last_signer_;
  bool last_signer_key_is_known_ = false;
};

}  // namespace dime::verifier

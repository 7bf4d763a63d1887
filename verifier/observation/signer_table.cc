#include "verifier/observation/signer_table.h"

namespace dime::verifier {
namespace {

constexpr size_t kMaxSigners = 16;
constexpr size_t kMaxLocationDigests = 16;

}  // namespace

SignedContent SignedContent::Of(const EvidenceFacts& evidence, const Judgement& judgement) {
  SignedContent content{SignedFieldsOf(evidence, judgement)};
  for (const HeardMessage& heard : evidence.covered) {
    if (drip::TypeOf(heard.message) != drip::MessageType::kLocation) continue;
    const uint32_t digest = LocationDigest(heard.message);
    if (std::ranges::count(content.location_digests, digest) == 0)
      content.location_digests.push_back(digest);
  }
  return content;
}

void SignedContent::Add(const SignedContent& other) {
  fields.Add(other.fields);
  for (const uint32_t digest : other.location_digests) {
    if (location_digests.size() < kMaxLocationDigests &&
        std::ranges::count(location_digests, digest) == 0)
      location_digests.push_back(digest);
  }
}

void SignerTable::Accept(const drip::Identity& signer, const JudgedCopy& copy,
                         const SignedContent& content, const EvidenceContext& context) {
  for (const uint32_t digest : content.location_digests) signed_locations_.AddOnce(digest);
  // Without a known time of reception, nothing can be said of the path's validity either.
  if (copy.judgement.cause.reason == Reason::kReceptionTimeUnknown)
    return context.findings.Add(copy.judgement.cause, copy.judgement.received);
  SignerRecord* record = std::ranges::find(records_, signer, &SignerRecord::identity);
  if (record == records_.end()) {
    if (records_.size() == kMaxSigners) DropLeastUseful(context);
    record = &records_.emplace_back(signer);
  }
  record->Add(copy, content.fields, context);
}

// Anyone can fill the table, by relaying other aircraft or by making keys up. Made-up keys push out
// only each other, and the signer that speaks for the address stays. A newcomer always gets in, and
// its aircraft keeps all that it has signed even if it is pushed out again.
void SignerTable::DropLeastUseful(const EvidenceContext& context) {
  const SignerRecord* lead = std::ranges::find_if(records_, [&](const SignerRecord& record) {
    return !record.track().empty() &&
           context.receivers.HeardUntil(record.last_pass(), context.policy) - record.last_pass() <=
               context.policy.pass_life;
  });
  auto* const least = std::ranges::min_element(records_, {}, [&](const SignerRecord& record) {
    return std::tuple(&record == lead, context.keys.IsInTree(record.identity().det),
                      record.last_heard());
  });
  // The failures of the one that goes are kept, or made-up keys could shed them.
  Findings open;
  least->Assess(context.AsOf(context.keys.now()), open);
  for (const Finding& finding : open.all()) {
    if (IsFailure(finding.reason)) context.findings.Add(finding);
  }
  records_.erase(least);
}

Keys SignerTable::KeysOf(const drip::Det& det, const EvidenceContext& context) const {
  if (const SignerRecord* record = Find(det); record != nullptr && record->is_registered())
    return {record->identity().key};
  return context.keys.FetchKeys(det, context.links.vouchers());
}

void SignerTable::NoteSigner(const drip::Det& det) {
  if (last_signer_ && last_signer_->det == det) return;
  last_signer_ = {.det = det};
  last_signer_key_is_known_ = false;
}

void SignerTable::NoteSigner(const drip::Identity& signer, bool is_forged) {
  last_signer_ = signer;
  last_signer_key_is_known_ = true;
  if (is_forged) RememberFirst(forged_signers_, signer.det);
}

const SignerRecord* SignerTable::Find(const drip::Det& det) const {
  const auto* record = std::ranges::find_if(
      records_, [&](const SignerRecord& one) { return one.identity().det == det; });
  return record != records_.end() ? record : nullptr;
}

SignerRecord* SignerTable::Find(const drip::Det& det) {
  return const_cast<SignerRecord*>(std::as_const(*this).Find(det));
}

size_t SignerTable::Footprint() const {
  size_t bytes = FootprintOf(records_) + signed_locations_.Footprint();
  for (const SignerRecord& record : records_) bytes += record.Footprint();
  return bytes;
}

}  // namespace dime::verifier

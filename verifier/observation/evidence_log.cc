#include "verifier/observation/evidence_log.h"

namespace dime::verifier {
namespace {

constexpr size_t kMaxSigners = 16;
constexpr size_t kMaxRecentManifests = 16;
// The ledger check compares the last two, however old.
constexpr size_t kManifestsForLedger = 2;

}  // namespace

bool EvidenceLog::AddMessage(const HeardMessage& heard,
                             const std::optional<drip::Hash64>& pack_hash,
                             const EvidenceContext& context) {
  const auto [entry, is_new] = messages_.Add(heard, pack_hash, context.policy.manifest_reach);
  if (entry == nullptr) return false;
  for (const RecentManifest& recent : manifests_) {
    const bool by_one_clock = heard.reception.receivers == recent.reception.receivers;
    const Duration disorder =
        by_one_clock ? context.policy.reorder_window : context.receivers.Disorder(context.policy);
    if (heard.reception.first > recent.reception.last + disorder) continue;
    const std::optional<HeardMessage> listed = entry->AsListedBy(recent.manifest);
    if (!listed) continue;
    const Content content = Content::Of({recent.validity, recent.reception, {&*listed, 1}},
                                        context.receivers, context.policy);
    if (recent.signer) Accept(*recent.signer, content, context);
    for (Unchecked& evidence : without_key_) {
      if (evidence.digest == recent.digest &&
          evidence.late_content.size() < drip::kMaxManifestHashes)
        evidence.late_content.push_back(content);
    }
  }
  return is_new;
}

Content EvidenceLog::ContentOf(const drip::Evidence& evidence, bool forms_link,
                               const Reception& reception, const EvidenceContext& context) const {
  MessageLog::Covered covered;
  if (const auto* wrapper = std::get_if<drip::Wrapper>(&evidence.content)) {
    for (const drip::Message& message : wrapper->messages) covered.push_back({message, reception});
  } else if (const auto* manifest = std::get_if<drip::Manifest>(&evidence.content)) {
    covered = messages_.ListedBy(*manifest, reception.last - context.policy.manifest_reach);
  }
  const bool is_frame = std::holds_alternative<drip::DripFrame>(evidence.content);
  return Content::Of({evidence.validity, reception, covered, is_frame, forms_link},
                     context.receivers, context.policy);
}

bool EvidenceLog::AddEvidence(drip::Evidence evidence, const AssembledMessage& source,
                              const EvidenceContext& context) {
  // The SAM type is not signed. Were it left out here, a forger could repeat a Manifest as a Frame
  // and have the real one taken for a repeat.
  const uint64_t digest =
      DigestOf(evidence.signed_bytes, DigestOf(evidence.signature, evidence.content.index()));
  if (finished_.Contains(digest)) return true;
  const drip::ByteView body = drip::ByteView(source.message.data).subspan(1);
  const bool forms_link = body.size() == drip::Endorsement::kSize &&
                          drip::Endorsement::Decode(body, context.policy.dialects).ok();
  Content content = ContentOf(evidence, forms_link, source.reception, context);
  if (!content.passes() && judged_.Contains(digest)) return false;
  const auto* wrapper = std::get_if<drip::Wrapper>(&evidence.content);
  // Outside its pack, an extended Wrapper lacks the messages that it signs.
  const bool sure = source.sure && (wrapper == nullptr || !wrapper->messages.empty());

  if (sure) NoteSigner(evidence.signer);
  if (sure && drip::LooksLikeUnixTime(evidence.validity))
    context.findings.Add(Reason::kLikelyUnixTimes, source.reception.last);
  // Content that fails needs no key to blame: it is either a replay or a forgery. It waits for the
  // key all the same, since its other fields may be signed.
  if (sure && content.fails() && KeysOf(evidence.signer, context).empty()) {
    judged_.Add(digest);
    time_checked_ = true;
    context.findings.Add(content.cause, content.time);
  }
  const auto waiting = std::find_if(without_key_.begin(), without_key_.end(),
                                    [&](const Unchecked& other) { return other.digest == digest; });
  if (waiting != without_key_.end()) {
    waiting->sure |= sure;
    if (content.passes() && !waiting->content.passes()) waiting->content = std::move(content);
    if (TryToCheck(*waiting, context.keys.FetchKeys(waiting->signer), context))
      without_key_.erase(waiting);
    return false;
  }

  Unchecked unchecked{digest,
                      sure,
                      evidence.signer,
                      evidence.dialects,
                      std::move(evidence.signed_bytes),
                      evidence.signature,
                      std::move(content)};
  if (auto* manifest = std::get_if<drip::Manifest>(&evidence.content); manifest && !forms_link) {
    MakeRoom(manifests_, kMaxRecentManifests);
    manifests_.push_back({digest, evidence.validity, source.reception, std::move(*manifest)});
  }
  if (TryToCheck(unchecked, KeysOf(unchecked.signer, context), context))
    return finished_.Contains(digest);
  if (without_key_.size() >= context.policy.max_waiting_evidence)
    without_key_.erase(without_key_.begin());
  without_key_.push_back(std::move(unchecked));
  return false;
}

KeyStore::Keys EvidenceLog::KeysOf(const drip::Det& det, const EvidenceContext& context) const {
  for (const SignerRecord& record : signers_) {
    if (record.identity().det == det && record.passes() > 0) return {record.identity().key};
  }
  return context.keys.FetchKeys(det);
}

bool EvidenceLog::TryToCheck(const Unchecked& evidence, const KeyStore::Keys& keys,
                             const EvidenceContext& context) {
  const Content& content = evidence.content;
  if (keys.empty()) return false;
  const auto* key = std::find_if(keys.begin(), keys.end(), [&](const drip::PublicKey& candidate) {
    return drip::SignatureIsGood(candidate, evidence.signed_bytes, evidence.signature);
  });
  const bool good = key != keys.end();
  const auto recent =
      std::find_if(manifests_.rbegin(), manifests_.rend(),
                   [&](const RecentManifest& other) { return other.digest == evidence.digest; });
  if (recent != manifests_.rend() && good) recent->signer = {evidence.signer, *key};
  if (recent != manifests_.rend() && !good) manifests_.erase(recent.base() - 1);
  if (!good && !evidence.sure) return true;

  // Another receiver's copy may yet show what one without a known time cannot.
  const bool is_timed = content.cause.reason != Reason::kReceptionTimeUnknown;
  if (is_timed || !good) judged_.Add(evidence.digest);
  if (!good || content.passes()) finished_.Add(evidence.digest);
  time_checked_ |= is_timed;
  dialects_ |= evidence.dialects;
  NoteSigner({evidence.signer, good ? *key : keys.front()}, !good);
  if (!good) {
    context.findings.Add(Reason::kBadSignature, content.time);
    return true;
  }
  Accept(*last_signer_, content, context);
  for (const Content& late : evidence.late_content) Accept(*last_signer_, late, context);
  return true;
}

void EvidenceLog::NoteSigner(const drip::Det& det) {
  if (last_signer_ && last_signer_->det == det) return;
  last_signer_ = {.det = det};
  last_signer_key_is_known_ = false;
}

void EvidenceLog::NoteSigner(const drip::Identity& signer, bool is_forged) {
  last_signer_ = signer;
  last_signer_key_is_known_ = true;
  if (is_forged) RememberFirst(forged_signers_, signer.det);
}

void EvidenceLog::Accept(const drip::Identity& signer, const Content& content,
                         const EvidenceContext& context) {
  // Without a known time of reception, nothing can be said of the path's validity either.
  const bool is_untimed = content.cause.reason == Reason::kReceptionTimeUnknown;
  if (content.fails() || is_untimed) context.findings.Add(content.cause, content.time);
  // The other fields of evidence whose position fails are signed all the same.
  if (is_untimed || (content.fails() && content.messages.entries().empty())) return;
  for (const uint32_t digest : content.location_digests) signed_locations_.Add(digest);
  if (SignerRecord* record = RecordOf(signer, content.time, context)) record->Add(content, context);
}

SignerRecord* EvidenceLog::RecordOf(const drip::Identity& signer, Time time,
                                    const EvidenceContext& context) {
  for (SignerRecord& record : signers_) {
    if (record.identity() == signer) return &record;
  }
  if (signers_.size() == kMaxSigners) {
    const auto worth = [](const SignerRecord& record) {
      return std::pair(record.last_pass(), record.last_evidence());
    };
    auto* const least =
        std::min_element(signers_.begin(), signers_.end(),
                         [&](const auto& a, const auto& b) { return worth(a) < worth(b); });
    // An aircraft that is still passing keeps its place, or a relay of others could remove it.
    if (time - least->last_pass() <= context.policy.pass_life) return nullptr;
    // The failures of the one that goes are kept, or made-up keys could shed them.
    Findings resting_on_path;
    least->Assess(context.ForPaths(), resting_on_path);
    for (const Finding& finding : resting_on_path.all()) {
      if (IsFailure(finding.reason)) context.findings.Add(finding);
    }
    signers_.erase(least);
  }
  return &signers_.emplace_back(signer);
}

void EvidenceLog::NoteLinkedAircraft(const drip::Det& det, Time time) {
  if (!HasRecordOf(det)) linked_aircraft_ = {det, time};
}

bool EvidenceLog::HasRecordOf(const drip::Det& det) const {
  return std::any_of(signers_.begin(), signers_.end(),
                     [&](const SignerRecord& signer) { return signer.identity().det == det; });
}

bool EvidenceLog::HasUnplacedSigner(Time time, const Policy& policy) const {
  const Time since = time - policy.pass_life;
  if (linked_aircraft_.second >= since && !HasRecordOf(linked_aircraft_.first)) return true;
  if (!without_key_.empty() && without_key_.back().content.time >= since) return true;
  return std::any_of(signers_.begin(), signers_.end(), [&](const SignerRecord& signer) {
    return signer.last_evidence() >= since &&
           signer.track().Near(time, policy.pass_life) == nullptr;
  });
}

void EvidenceLog::Settle(Time now, bool search_paths, const EvidenceContext& context) {
  std::optional<std::pair<drip::Det, KeyStore::Keys>> last_lookup;
  std::erase_if(without_key_, [&](const Unchecked& evidence) {
    if (now - evidence.content.time > context.policy.path_wait) {
      if (evidence.sure) context.findings.Add(Reason::kKeyUnknown, evidence.content.time);
      return true;
    }
    if (!last_lookup || last_lookup->first != evidence.signer) {
      last_lookup = {evidence.signer, context.keys.FetchKeys(evidence.signer)};
    }
    return TryToCheck(evidence, last_lookup->second, context);
  });
  if (without_key_.empty()) without_key_.shrink_to_fit();
  for (SignerRecord& record : signers_) record.Settle(now, search_paths, context);
}

void EvidenceLog::Forget(Time time, const EvidenceContext& context) {
  messages_.ForgetBefore(time - context.policy.manifest_reach);
  while (manifests_.size() > kManifestsForLedger &&
         manifests_.front().reception.last + context.receivers.Disorder(context.policy) < time) {
    manifests_.pop_front();
  }
}

void EvidenceLog::AddWaitingFindings(Findings& findings) const {
  if (without_key_.empty()) return;
  findings.Add(Reason::kKeyUnknown, without_key_.back().content.time,
               static_cast<uint32_t>(without_key_.size()));
}

std::optional<LedgerCheck> EvidenceLog::CheckLedger(const LinkLog& links) const {
  const auto is_signed = [](const RecentManifest& recent) { return recent.signer.has_value(); };
  const auto latest = std::find_if(manifests_.rbegin(), manifests_.rend(), is_signed);
  if (latest == manifests_.rend()) return std::nullopt;
  const drip::Manifest& manifest = latest->manifest;
  LedgerCheck check{.current_matches = manifest.CurrentIsConsistent()};
  if (const auto before = std::find_if(latest + 1, manifests_.rend(), is_signed);
      before != manifests_.rend()) {
    check.previous_matches = manifest.previous == before->manifest.current;
  }
  if (manifest.link) check.link_matches = links.MatchesHash(latest->signer->det, *manifest.link);
  return check;
}

bool EvidenceLog::is_waiting() const {
  return !without_key_.empty() ||
         std::any_of(signers_.begin(), signers_.end(),
                     [](const auto& record) { return record.is_waiting(); });
}

size_t EvidenceLog::Footprint() const {
  constexpr size_t kMostSignedBytes = 256;
  size_t bytes = messages_.Footprint() + FootprintOf(without_key_) +
                 without_key_.size() * kMostSignedBytes + FootprintOf(manifests_) +
                 FootprintOf(signers_) + finished_.Footprint() + judged_.Footprint() +
                 signed_locations_.Footprint();
  for (const Unchecked& evidence : without_key_) bytes += FootprintOf(evidence.late_content);
  for (const SignerRecord& record : signers_) bytes += record.Footprint();
  return bytes;
}

}  // namespace dime::verifier

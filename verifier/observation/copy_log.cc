#include "verifier/observation/copy_log.h"

namespace dime::verifier {
namespace {

constexpr size_t kMaxSpansPerReceiver = 8;
// Anyone can fill this. A copy that finds no room counts against nobody.
constexpr size_t kMaxDisputedCopies = 512;

void AddToSpans(Time time, Duration widest_gap, decltype(ReceiverPasses::spans)& spans) {
  auto* span = std::ranges::find_if(
      spans, [&](const drip::Validity& one) { return time <= one.not_after + widest_gap; });
  if (span == spans.end() || time < span->not_before - widest_gap) {
    spans.insert(span, {time, time});
    if (spans.size() > kMaxSpansPerReceiver) spans.erase(spans.begin());
    return;
  }
  *span = {std::min(span->not_before, time), std::max(span->not_after, time)};
}

}  // namespace

void PassLog::Add(const JudgedCopy& copy, const Policy& policy) {
  if (!copy.judgement.passes()) return;
  passed_.AddOnce(static_cast<uint32_t>(copy.evidence));
  auto* known = std::ranges::find(passes_, copy.judgement.receiver, &ReceiverPasses::receiver);
  if (known == passes_.end()) {
    if (passes_.size() == kMaxReceiversPerSender) {
      passes_.erase(std::ranges::min_element(
          passes_, {}, [](const ReceiverPasses& one) { return one.spans.back().not_after; }));
    }
    known = &passes_.emplace_back(ReceiverPasses{copy.judgement.receiver});
  }
  AddToSpans(copy.judgement.signed_at, 2 * policy.pass_life, known->spans);
}

Culprit PassLog::Report(const JudgedCopy& copy, const VerdictContext& context,
                        Findings& findings) const {
  const Judgement& judgement = copy.judgement;
  const Culprit culprit = CulpritOf(
      judgement, passed_.Contains(static_cast<uint32_t>(copy.evidence)), passes_, context.policy);
  if (culprit == Culprit::kNobody || IsHeldBack(copy.noticed, context.now, context.policy))
    return culprit;
  Reason reason = judgement.cause.reason;
  if (culprit == Culprit::kReceiversClock) reason = Reason::kReceiverClockOff;
  if (culprit == Culprit::kReceiversPosition) reason = Reason::kReceiverPositionOff;
  // A clock is off by as much as the copy's time is from the signed one.
  const std::optional<double> amount =
      culprit == Culprit::kReceiversClock
          ? InSeconds(Apart(judgement.received, judgement.signed_at))
          : judgement.cause.amount;
  findings.Add(
      {reason, 1, judgement.received, amount, context.receivers.NameOf(judgement.receiver)});
  return culprit;
}

bool PassLog::HasPassedAfter(ReceiverId receiver, Time time) const {
  const auto* known = std::ranges::find(passes_, receiver, &ReceiverPasses::receiver);
  return known != passes_.end() && known->spans.back().not_after > time;
}

size_t PassLog::Footprint() const {
  size_t bytes = FootprintOf(passes_) + passed_.Footprint();
  for (const ReceiverPasses& one : passes_) bytes += FootprintOf(one.spans);
  return bytes;
}

void CopyLog::Add(const JudgedCopy& copy, const Policy& policy) {
  passes_.Add(copy, policy);
  const auto known = std::find_if(disputed_.rbegin(), disputed_.rend(),
                                  [&](const JudgedCopy& other) { return other.IsSameCopy(copy); });
  if (!IsDisputed(copy.judgement)) {
    if (known != disputed_.rend()) disputed_.erase(known.base() - 1);
  } else if (known != disputed_.rend()) {
    known->judgement = copy.judgement;
  } else if (disputed_.size() < kMaxDisputedCopies) {
    disputed_.push_back(copy);
  }
}

void CopyLog::Settle(Time until, const EvidenceContext& context) {
  if (disputed_.empty()) return;
  const Policy& policy = context.policy;
  const Time now = std::max(until, context.keys.now());
  // An excusing position may be signed this much later, be late itself, and wait for its Manifest.
  const Duration longest_wait = policy.pass_life + policy.freshness + policy.manifest_reach;
  std::erase_if(disputed_, [&](const JudgedCopy& copy) {
    if (IsHeldBack(copy.noticed, now, policy)) return false;
    const Judgement& judgement = copy.judgement;
    Findings found;
    const Culprit culprit = passes_.Report(copy, context.AsOf(now), found);
    // A slow clock's copies come before those that show it up.
    const bool is_open = culprit == Culprit::kSender || (found.all().empty() && !judgement.fails());
    if (is_open && until - judgement.received <= longest_wait) return false;
    for (const Finding& finding : found.all()) {
      context.findings.Add(finding);
      if (culprit != Culprit::kSender)
        context.faulty_receivers.Note(finding.receiver, culprit, context.keys.now());
    }
    return true;
  });
  if (disputed_.empty()) disputed_.shrink_to_fit();
}

void CopyLog::Report(const VerdictContext& context, Findings& findings) const {
  for (const JudgedCopy& copy : disputed_) passes_.Report(copy, context, findings);
}

}  // namespace dime::verifier

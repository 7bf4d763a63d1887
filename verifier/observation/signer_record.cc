#include "verifier/observation/signer_record.h"

#include "verifier/rules/path.h"
#include "verifier/rules/sighting.h"

namespace dime::verifier {

Path SignerRecord::ForSender(Path path, Time time, const VerdictContext& context) const {
  const auto was_sent = [&](uint64_t id) { return context.links.WasSent(id); };
  const auto was_used_after = [&](uint64_t id, Time end) {
    return context.links.WasSentAfterItsEnd(
        id, [&](ReceiverId receiver) { return copies_.passes().HasPassedAfter(receiver, end); });
  };
  return PathForSender(std::move(path), time, {was_sent, was_used_after}, context.policy);
}

Path SignerRecord::FetchPath(Time time, const EvidenceContext& context) const {
  return ForSender(
      context.keys.FetchPath({identity_, time, context.demand()}, context.links.vouchers()), time,
      context.AsOf({}));
}

bool SignerRecord::HasPath(Time time, const EvidenceContext& context) {
  if (context.keys.Holds(assurance_, time)) return true;
  const Path path = FetchPath(time, context);
  if (path.status != PathStatus::kGood && !path.IsRevoked()) return false;
  assurance_ = context.keys.MarkUsed(path);
  return true;
}

void SignerRecord::Add(const JudgedCopy& copy, const LatestMessages& fields,
                       const EvidenceContext& context) {
  const Judgement& judgement = copy.judgement;
  last_heard_ = std::max(last_heard_, judgement.received);
  for (const Point& point : judgement.passed)
    first_heard_ = std::min(first_heard_, point.received());
  copies_.Add(copy, context.policy);
  if (judgement.is_current) {
    HasPath(judgement.signed_at, context) ? Take(judgement, fields, context)
                                          : Wait(copy, fields, context);
  } else if (!judgement.fails()) {
    context.findings.Add(
        {judgement.cause.reason, 1, judgement.received, judgement.cause.amount,
         IsDisputed(judgement) ? context.receivers.NameOf(judgement.receiver) : ""});
  }
}

// Evidence on a revoked path is taken like any other. Whether its passes hold is worked out when
// asked, so it does not matter whether the denial was learned before it or after.
void SignerRecord::Take(const Judgement& judgement, const LatestMessages& fields,
                        const EvidenceContext& context) {
  last_taken_ = std::max(last_taken_.value_or(Time()), judgement.signed_at);
  signed_messages_.Add(fields);
  context.aircraft.Add({identity_, context.address}, judgement, fields);
  if (!judgement.passes() && !judgement.fails())
    context.findings.Add(judgement.cause, judgement.received);
  for (const Point& point : judgement.passed) {
    const auto contradiction = std::ranges::find_if(context.sightings, [&](JudgedSighting& seen) {
      return seen.signer.value_or(identity_.det) == identity_.det &&
             CompareWithSighting(point, seen, context.policy) == SightingOutcome::kContradicts;
    });
    if (contradiction != context.sightings.end()) {
      context.findings.Add({Reason::kSightingContradicts, contradiction->distance_m},
                           judgement.received);
      continue;
    }
    if (point.time() > last_pass()) range_checked_ = false;
    if (point.time() >= last_pass()) range_checked_ |= judgement.range_checked;
    first_pass_ = passes_ == 0 ? point.time() : std::min(first_pass_, point.time());
    passes_ += track_.Add(point, context.policy.track_points) ? 1 : 0;
  }
}

void SignerRecord::Wait(const JudgedCopy& copy, const LatestMessages& fields,
                        const EvidenceContext& context) {
  const auto known = std::find_if(waiting_.rbegin(), waiting_.rend(), [&](const Waiting& one) {
    return one.evidence == copy.evidence;
  });
  if (known == waiting_.rend()) {
    if (waiting_.size() >= context.policy.max_waiting_evidence) {
      GiveUpOn(waiting_.front(), context);
      waiting_.erase(waiting_.begin());
    }
    waiting_.push_back({copy.evidence, copy.judgement, fields});
    return;
  }
  known->fields.Add(fields);
  Judgement& best = known->best;
  best.signed_at = std::max(best.signed_at, copy.judgement.signed_at);
  best.range_checked |= copy.judgement.range_checked;
  if (!best.passes()) best.cause = copy.judgement.cause;
  for (const Point& point : copy.judgement.passed) {
    auto* same = std::ranges::find(best.passed, point.message(), &Point::message);
    if (same == best.passed.end()) {
      best.passed.push_back(point);
    } else if (point.IsBetterCopyThan(*same)) {
      *same = point;
    }
  }
}

void SignerRecord::GiveUpOn(const Waiting& waiting, const EvidenceContext& context) {
  const Time time = waiting.best.signed_at;
  if (HasPath(time, context)) return Take(waiting.best, waiting.fields, context);
  const Path path = FetchPath(time, context);
  if (path.status != PathStatus::kBad) return context.findings.Add(path.FaultCause(), time);
  const Span span = given_up_on_bad_path_.value_or(Span{time, time, 0});
  given_up_on_bad_path_ = {std::min(span.first, time), std::max(span.last, time), span.count + 1};
}

SignerRecord::Span SignerRecord::SpanOfWaiting() const {
  const auto [first, last] = std::ranges::minmax_element(
      waiting_, {}, [](const Waiting& one) { return one.best.signed_at; });
  return {first->best.signed_at, last->best.signed_at, static_cast<uint32_t>(waiting_.size())};
}

void SignerRecord::Settle(Time now, bool search_paths, const EvidenceContext& context) {
  copies_.Settle(now, context);
  if (last_taken_) HasPath(*last_taken_, context);
  if (!last_taken_ && waiting_.empty() && search_paths) FetchPath(last_heard_, context);
  std::erase_if(waiting_, [&](const Waiting& waiting) {
    if (now - waiting.best.received <= context.policy.path_wait) return false;
    GiveUpOn(waiting, context);
    return true;
  });
  if (waiting_.empty() || !search_paths) return;
  // Endorsements last far longer than evidence waits, so the two ends speak for the middle.
  const Span span = SpanOfWaiting();
  if (!HasPath(span.first, context) && (span.count == 1 || !HasPath(span.last, context))) return;
  std::erase_if(waiting_, [&](const Waiting& waiting) {
    if (!HasPath(waiting.best.signed_at, context)) return false;
    Take(waiting.best, waiting.fields, context);
    return true;
  });
  waiting_.shrink_to_fit();
}

void SignerRecord::AddSighting(JudgedSighting& sighting, const EvidenceContext& context,
                               Track& claimed) {
  const uint32_t withdrawn = track_.WithdrawContradicted(sighting, context.policy, claimed);
  if (withdrawn == 0) return;
  passes_ -= std::min(passes_, withdrawn);
  context.findings.Add({Reason::kSightingContradicts, sighting.distance_m}, sighting.time,
                       withdrawn);
}

SignerRecord::Assessment SignerRecord::Assess(const VerdictContext& context,
                                              Findings& findings) const {
  const auto path_at = [&](Time time, bool awaits_dns) {
    Path path = context.keys.FindPath({identity_, time, context.demand}, context.links.vouchers());
    return ForSender(awaits_dns ? context.keys.AwaitingDns(std::move(path)) : std::move(path), time,
                     context);
  };
  const auto assess = [&](const Span& span, bool awaits_dns) {
    Path path = path_at(span.last, awaits_dns);
    if (path.status != PathStatus::kBad && span.first != span.last) {
      if (Path earlier = path_at(span.first, awaits_dns); earlier.status == PathStatus::kBad)
        path = std::move(earlier);
    }
    if (path.fault) findings.Add(path.FaultCause(), span.last, span.count);
    return path;
  };

  copies_.Report(context, findings);
  Assessment assessment;
  if (given_up_on_bad_path_) assess(*given_up_on_bad_path_, false);
  if (last_taken_) {
    assessment.path = assess({*last_taken_, *last_taken_, std::max(passes_, 1U)}, false);
    assessment.has_pass = !track_.empty() && assessment.path.status == PathStatus::kGood;
  }
  if (!waiting_.empty()) {
    Path path = assess(SpanOfWaiting(), true);
    const bool tells_more = !assessment.has_pass && !assessment.path.IsRevoked();
    if (tells_more || path.status == PathStatus::kBad) assessment.path = std::move(path);
  }
  if (assessment.path.steps.empty()) assessment.path = assess({last_heard_, last_heard_, 1}, true);
  return assessment;
}

std::optional<drip::Det> SignerRecord::SignedNameOfAnother() const {
  for (const LatestMessages::Entry& entry : signed_messages_.entries()) {
    if (entry.kind != drip::BasicId::kSessionId) continue;
    const std::optional<drip::Det> named = drip::DecodeBasicId(entry.message).det();
    if (named != identity_.det) return named;
  }
  return std::nullopt;
}

size_t SignerRecord::Footprint() const {
  return FootprintOf(waiting_) + FootprintOf(track_.points()) + copies_.Footprint();
}

}  // namespace dime::verifier

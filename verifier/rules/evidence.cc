#include "verifier/rules/evidence.h"

namespace dime::verifier {
namespace {

Judgement WithAmount(Reason reason, Duration amount) { return {{reason, InSeconds(amount)}}; }

// Evidence may take many seconds to arrive. So a failure is measured from its first page, and a
// pass from its last: sending one page ahead buys a replayer no time.
Judgement JudgePosition(const EvidenceFacts& evidence, const HeardMessage& heard,
                        const ReceiverTable& receivers, const Policy& policy) {
  const drip::Location location = drip::DecodeLocation(heard.message);
  if (!location.position) return {{Reason::kNoPosition}};
  const std::optional<Time> time = location.TimeNear(heard.reception.last);
  const Duration signature_age = evidence.reception.first - evidence.validity.not_before;
  const Duration lateness = evidence.reception.first - evidence.validity.not_after;
  // A Location that was first heard too early, perhaps from a relay, counts from its evidence.
  const bool came_early = time > heard.reception.first + policy.freshness;
  const Time received = came_early ? std::max(heard.reception.first, evidence.reception.first)
                                   : heard.reception.first;
  const Duration age = time ? received - *time : Duration();

  // These three are out of time, as a replay is.
  if (lateness > policy.validity_slack)
    return WithAmount(Reason::kEvidenceOutsideValidity, lateness);
  if (signature_age > policy.max_evidence_age)
    return WithAmount(Reason::kEvidenceTooOld, signature_age);
  if (age > policy.freshness &&
      evidence.reception.first - SigningTimeOf(evidence, policy) > policy.freshness)
    return WithAmount(Reason::kLocationTimeOff, age);

  // These five cannot be a replay, but do not show a fresh position either.
  if (evidence.validity.not_before - evidence.reception.last > policy.validity_slack)
    return WithAmount(Reason::kEvidenceEarly, -signature_age);
  if (!time) return {{Reason::kTimeUnknown}};
  if (age > policy.freshness) return WithAmount(Reason::kLocationStale, age);
  if (-age > policy.freshness) return WithAmount(Reason::kLocationAhead, -age);
  if (heard.reception.last - *time > policy.freshness) return {{Reason::kTimeUnknown}};

  const std::optional<double> metres =
      receivers.MetresToNearest(*location.position, heard.reception.receivers);
  if (metres > policy.receiver_range_m) return {{Reason::kOutOfRange, metres}};
  return {{Reason::kEvidencePassed}, &heard, received, metres.has_value()};
}

// A System message never passes, or a relay could leave out the Locations and be Verified anywhere.
// This only finds the reason that tells the observer most.
Judgement ExplainSystem(const HeardMessage& heard, const ReceiverTable& receivers,
                        const Policy& policy) {
  const drip::System system = drip::DecodeSystem(heard.message);
  if (system.time && Apart(*system.time, heard.reception.last) > policy.freshness)
    return WithAmount(Reason::kSystemTimeStale, Apart(*system.time, heard.reception.last));
  const auto metres =
      system.operator_position
          ? receivers.MetresToNearest(*system.operator_position, heard.reception.receivers)
          : std::nullopt;
  if (metres > policy.receiver_range_m) return {{Reason::kOperatorOutOfRange, metres}};
  return {{Reason::kLocationUnsigned}};
}

// Of several Locations, the newest that passes decides. Failing that, a failure does.
auto Weight(const Judgement& judgement) {
  const HeardMessage* heard = judgement.location;
  return std::pair(heard != nullptr
                       ? drip::DecodeLocation(heard->message).TimeNear(heard->reception.last)
                       : std::nullopt,
                   judgement.kind() == ReasonKind::kFailure);
}

}  // namespace

Time SigningTimeOf(const EvidenceFacts& evidence, const Policy& policy) {
  Time latest = evidence.validity.not_before;
  for (const HeardMessage& heard : evidence.covered) {
    const drip::MessageType type = drip::TypeOf(heard.message);
    std::optional<Time> own;
    if (type == drip::MessageType::kLocation)
      own = drip::DecodeLocation(heard.message).TimeNear(heard.reception.last);
    if (type == drip::MessageType::kSystem) own = drip::DecodeSystem(heard.message).time;
    if (own > latest &&
        own <= std::max(heard.reception.last, evidence.reception.last) + policy.freshness)
      latest = *own;
  }
  return latest;
}

Judgement JudgeEvidence(const EvidenceFacts& evidence, const ReceiverTable& receivers,
                        const Policy& policy) {
  if (evidence.forms_link) return {{Reason::kSignedByAuthority}};
  std::optional<Judgement> best;
  const HeardMessage* system = nullptr;
  ReceiverSet heard_by = evidence.reception.receivers;
  for (const HeardMessage& heard : evidence.covered) {
    if (drip::TypeOf(heard.message) == drip::MessageType::kSystem) system = &heard;
    if (drip::TypeOf(heard.message) != drip::MessageType::kLocation) continue;
    heard_by |= heard.reception.receivers;
    const Judgement judgement = JudgePosition(evidence, heard, receivers, policy);
    if (!best || Weight(judgement) >= Weight(*best)) best = judgement;
  }
  // A guessed time of reception counts only where a signed time bears it out.
  const bool is_fresh =
      best && (best->location != nullptr || best->cause.reason == Reason::kOutOfRange);
  // A receiver that makes its own packs may also have kept their pages for a while.
  const bool time_is_guess = receivers.TimeIsGuess(heard_by) || evidence.reception.may_be_repacked;
  if (!is_fresh && time_is_guess) return {{Reason::kReceptionTimeUnknown}};
  if (best) return *best;
  if (system != nullptr) return ExplainSystem(*system, receivers, policy);
  return {{evidence.is_frame ? Reason::kFrameContentUnknown : Reason::kStaticEvidence}};
}

}  // namespace dime::verifier

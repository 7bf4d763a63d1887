#include "verifier/rules/evidence.h"

namespace dime::verifier {
namespace {

Cause WithAmount(Reason reason, Duration amount) { return {reason, InSeconds(amount)}; }

std::optional<double> MetresFromReceiver(const EvidenceFacts& evidence,
                                         const std::optional<drip::Position>& position) {
  if (!position || !evidence.receiver_position) return std::nullopt;
  return drip::MetresBetween(*evidence.receiver_position, *position);
}

// Transmitters may keep one VNB for many seconds, so the time in a covered Location or System
// message counts if it is later, and is not in the future.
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

// Judges one Location, and adds it to `judgement` if it passes.
//
// Evidence may take many seconds to arrive. So a failure is measured from its first page, and a
// pass from its last: sending one page ahead buys a replayer no time.
Cause JudgePosition(const EvidenceFacts& evidence, const HeardMessage& heard, const Policy& policy,
                    Judgement& judgement) {
  // Rule 1.2: without a position there is nothing to pass or fail, whatever the time.
  const drip::Location location = drip::DecodeLocation(heard.message);
  if (!location.position) return {Reason::kNoPosition};

  // Rule 1.3: it came after its VNA (RFC 9575 4.1 and 9.1).
  const Duration lateness = evidence.reception.first - evidence.validity.not_after;
  if (lateness > policy.validity_slack)
    return WithAmount(Reason::kEvidenceOutsideValidity, lateness);

  // Rule 1.4: it came long after its VNB, however late its VNA is (RFC 9575 9.3).
  const Duration signature_age = evidence.reception.first - evidence.validity.not_before;
  if (signature_age > policy.max_evidence_age)
    return WithAmount(Reason::kEvidenceTooOld, signature_age);

  // Rule 1.12: a Location that was heard before its time counts as received with its evidence.
  // Another receiver's evidence would hide that this receiver's clock is slow.
  const std::optional<Time> time = location.TimeNear(heard.reception.last);
  const bool came_early = time > heard.reception.first + policy.freshness &&
                          heard.reception.receiver == evidence.reception.receiver;
  const Time received = came_early ? std::max(heard.reception.first, evidence.reception.first)
                                   : heard.reception.first;
  const Duration age = time ? received - *time : Duration();

  // Rule 1.5: the position and the signature are both old, as in a replay (RFC 9575 9.1).
  if (age > policy.freshness && evidence.reception.first - judgement.signed_at > policy.freshness)
    return WithAmount(Reason::kLocationTimeOff, age);

  // Rule 1.6: it came before its VNB, which no replay can (RFC 9575 4.1).
  if (evidence.validity.not_before - evidence.reception.last > policy.validity_slack)
    return WithAmount(Reason::kEvidenceEarly, -signature_age);

  // Rule 1.7: the position is old under a fresh signature, so the fix is lost.
  if (age > policy.freshness) return WithAmount(Reason::kLocationStale, age);

  // Rule 1.8: the position is in the future.
  if (-age > policy.freshness) return WithAmount(Reason::kLocationAhead, -age);

  // Rule 1.9: the position has no time, or had grown old by its last page.
  if (!time || heard.reception.last - *time > policy.freshness) return {Reason::kTimeUnknown};

  // Rule 1.10: the position is beyond the receiver's range, as in a relay (RFC 9575 6.4.2).
  const std::optional<double> metres = MetresFromReceiver(evidence, location.position);
  if (metres > policy.receiver_range_m) return {Reason::kOutOfRange, metres};

  // Rule 1.11: it passes (RFC 9575 6.4.2).
  judgement.passed.emplace_back(heard.message, received, policy);
  judgement.range_checked = metres.has_value();
  return {Reason::kEvidencePassed};
}

// Rule 1.2: a System message never passes, or a relay could leave out the Locations and be Verified
// anywhere. This only finds the reason that tells the observer most.
Cause ExplainWithoutLocation(const EvidenceFacts& evidence, const Policy& policy) {
  const auto heard = std::find_if(
      evidence.covered.rbegin(), evidence.covered.rend(),
      [](const auto& one) { return drip::TypeOf(one.message) == drip::MessageType::kSystem; });
  if (heard == evidence.covered.rend())
    return {evidence.is_frame ? Reason::kFrameContentUnknown : Reason::kStaticEvidence};
  const drip::System system = drip::DecodeSystem(heard->message);
  if (system.time && Apart(*system.time, heard->reception.last) > policy.freshness)
    return WithAmount(Reason::kSystemTimeStale, Apart(*system.time, heard->reception.last));
  const std::optional<double> metres = MetresFromReceiver(evidence, system.operator_position);
  if (metres > policy.receiver_range_m) return {Reason::kOperatorOutOfRange, metres};
  return {Reason::kLocationUnsigned};
}

}  // namespace

Judgement JudgeEvidence(const EvidenceFacts& evidence, const Policy& policy) {
  Judgement judgement{.receiver = evidence.receiver,
                      .received = evidence.reception.first,
                      .signed_at = SigningTimeOf(evidence, policy)};
  // Rule 1.1: the SAM type is not signed, so anyone can send a Link as a Manifest by its issuer
  // (RFC 9575 3.2.3).
  if (evidence.forms_link) {
    judgement.cause = {Reason::kSignedByAuthority};
    return judgement;
  }

  // Rule 1.13: each Location is judged. One that passes outweighs one that fails, and that
  // outweighs one that is neutral.
  const auto weight = [](const Cause& cause) {
    return std::pair(cause.reason == Reason::kEvidencePassed, IsFailure(cause.reason));
  };
  std::optional<Cause> cause;
  bool has_sure_time = evidence.reception.has_sure_time();
  for (const HeardMessage& heard : evidence.covered) {
    if (drip::TypeOf(heard.message) != drip::MessageType::kLocation) continue;
    has_sure_time &= !heard.reception.time_is_guess;
    const Cause own = JudgePosition(evidence, heard, policy, judgement);
    if (!cause || weight(own) >= weight(*cause)) cause = own;
  }
  judgement.cause = cause ? *cause : ExplainWithoutLocation(evidence, policy);

  // Rule 1.14: a time of reception that is not sure counts only where a signed time bears it out.
  if (!has_sure_time && !judgement.passes() && judgement.cause.reason != Reason::kOutOfRange) {
    judgement.cause = {Reason::kReceptionTimeUnknown};
    return judgement;
  }

  // The same holds for a Location that another receiver has heard, since either clock may be wrong.
  if (evidence.receiver != evidence.reception.receiver &&
      InfoOf(judgement.cause.reason).unit == Unit::kSeconds) {
    judgement.cause = {Reason::kTimeUnknown};
  }

  // Rule 1.15: what came outside its validity signs no field, since it may be of an earlier flight.
  judgement.is_current =
      judgement.passes() ||
      (evidence.validity.Contains(judgement.received, policy.validity_slack) &&
       judgement.received - evidence.validity.not_before <= policy.max_evidence_age);
  return judgement;
}

// Rule 1.16: a Manifest follows the messages that it lists (RFC 9575 4.4). Frames can be out of
// order, and further so by two receivers' clocks than by one.
bool IsWithinManifestsReach(const Reception& manifest, Time heard, ReceiverId heard_by,
                            const Policy& policy) {
  const Duration disorder = heard_by == manifest.receiver
                                ? policy.reorder_window
                                : std::max(policy.clock_error, policy.reorder_window);
  return heard >= manifest.last - policy.manifest_reach && heard <= manifest.last + disorder;
}

LatestMessages SignedFieldsOf(const EvidenceFacts& evidence, const Judgement& judgement) {
  LatestMessages fields;
  for (const HeardMessage& heard : evidence.covered) {
    if (judgement.is_current && drip::TypeOf(heard.message) <= drip::MessageType::kOperatorId)
      fields.Add(heard.message, judgement.signed_at + 1us * heard.place);
  }
  return fields;
}

}  // namespace dime::verifier

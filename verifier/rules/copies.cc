#include "verifier/rules/copies.h"

namespace dime::verifier {

bool IsDisputed(const Judgement& copy) {
  const Reason reason = copy.cause.reason;
  return copy.fails() || reason == Reason::kEvidenceEarly || reason == Reason::kMessageLate ||
         reason == Reason::kClocksDisagree;
}

Culprit CulpritOf(const Judgement& copy, bool another_copy_passed,
                  std::span<const ReceiverPasses> passes, const Policy& policy) {
  bool by_itself = false;
  bool by_another = false;
  for (const ReceiverPasses& passed : passes) {
    for (const drip::Validity& span : passed.spans) {
      if (span.Contains(copy.signed_at, policy.pass_life) ||
          span.Contains(copy.received, policy.pass_life)) {
        (passed.receiver == copy.receiver ? by_itself : by_another) = true;
      }
    }
  }
  // Rule 2.2: when another receiver passes the signer at about that time and this one does not, the
  // fault is this receiver's.
  if (by_another && !by_itself) {
    return copy.cause.reason == Reason::kOutOfRange ? Culprit::kReceiversPosition
                                                    : Culprit::kReceiversClock;
  }
  // Rule 2.1: the best copy counts, and so does another receiver's pass at about that time.
  if (another_copy_passed || by_another) return Culprit::kNobody;
  // Rule 2.3: any other failure is the sender's.
  return copy.fails() ? Culprit::kSender : Culprit::kNobody;
}

// Rule 2.4: a failure waits for other receivers' copies, so that a sender does not flicker red.
bool IsHeldBack(Time noticed, Time now, const Policy& policy) {
  return now - noticed < policy.reorder_window;
}

// Rule 2.5: a fast clock does not make a sender go on, because its lead is taken off. A receiver
// that has heard no Location may have any lead, so it is taken to have begun when the sender was
// first heard. The lead is bounded, so that a replay cannot buy a sender more time than silence
// would.
Time HeardUntil(const ReceiverClock& clock, Time first_heard, const Policy& policy) {
  return clock.last -
         std::clamp(clock.lead.value_or(clock.first - first_heard), Duration(), policy.close_after);
}

bool IsBorneOut(const ReceiverClock& clock, const Policy& policy) {
  return clock.lead && std::chrono::abs(*clock.lead) <= policy.freshness;
}

}  // namespace dime::verifier

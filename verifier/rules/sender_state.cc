#include "verifier/rules/sender_state.h"

namespace dime::verifier {

TrustState StateOfSender(const SenderFacts& sender) {
  using enum TrustState;
  // Rule 8.1: a pass beside a failure (RFC 9575 A.7 and A.9).
  if (sender.has_pass && sender.has_failure)
    return sender.is_trusted ? kConflicting : kQuestionable;
  // Rule 8.2: a failure without a pass (RFC 9575 A.8).
  if (sender.has_failure) return kUnverified;
  // Rule 8.3: a recent pass (RFC 9575 A.5 and A.6).
  if (sender.has_pass && sender.is_recent) return sender.is_trusted ? kTrusted : kVerified;
  // Rule 8.4: DRIP that proves nothing either way (RFC 9575 A.4).
  if (sender.has_pass || sender.has_drip) return kUnverifiable;
  // Rule 8.5: only other methods (RFC 9575 A.3).
  if (sender.has_other_method) return kUnsupported;
  // Rule 8.6: pages without a whole message, or not even those (RFC 9575 A.2 and A.1).
  return sender.has_page ? kPartial : kNone;
}

}  // namespace dime::verifier

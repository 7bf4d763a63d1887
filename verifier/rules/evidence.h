#pragma once

#include <span>

#include "verifier/model/policy.h"
#include "verifier/model/reason.h"
#include "verifier/observation/receiver_table.h"

namespace dime::verifier {

struct HeardMessage {
  drip::Message message;
  Reception reception;
  uint8_t place = 0;  // In the evidence that covers it, which lists messages in the order sent.
};

// All that the rules need to know of one Wrapper, Manifest or Frame.
struct EvidenceFacts {
  drip::Validity validity;  // VNB and VNA.
  Reception reception;
  // The messages that it wraps, or those of its sender whose hashes it lists.
  std::span<const HeardMessage> covered;
  bool is_frame = false;
  // The SAM type is not signed, so anyone can send a Link as a Manifest by its issuer.
  bool forms_link = false;
};

// The latest time that evidence shows it was signed at or after. Transmitters may keep one VNB for
// many seconds, so the time in a covered Location or System message counts if it is later.
Time SigningTimeOf(const EvidenceFacts& evidence, const Policy& policy);

struct Judgement {
  // The kind of its reason says whether the evidence passes, fails or is neutral (pending).
  Cause cause;
  const HeardMessage* location = nullptr;  // The position that passes.
  Time received;                           // When it counts as received.
  bool range_checked = false;

  ReasonKind kind() const { return InfoOf(cause.reason).kind; }
};

// What evidence shows, provided that its signature and its path are good (RFC 9575 6.4.2). It
// passes only on a fresh position within range. It fails only on what no honest sender could cause
// by a missing fix, a fast clock or loss. All else is neutral.
Judgement JudgeEvidence(const EvidenceFacts& evidence, const ReceiverTable& receivers,
                        const Policy& policy);

}  // namespace dime::verifier

#pragma once

#include "verifier/observation/track.h"
#include "verifier/rules/evidence.h"
#include "verifier/support/digest.h"

namespace dime::verifier {

// What is kept of one piece of evidence until its signature and its path have been checked.
struct Content {
  static Content Of(const EvidenceFacts& evidence, const ReceiverTable& receivers,
                    const Policy& policy);

  bool passes() const { return location.has_value(); }
  bool fails() const { return IsFailure(cause.reason); }

  Time time;  // When the evidence was received.
  Cause cause;
  std::optional<Track::Point> location;  // The position that passes.
  bool range_checked = false;
  // What it signs, by the time of signing and then by place. Empty if it came outside its validity,
  // so that a replay from an earlier flight is not shown as signed for this one.
  LatestMessages messages;
  absl::InlinedVector<uint32_t, 4> location_digests;
};

inline uint32_t LocationDigest(const drip::Message& message) {
  return static_cast<uint32_t>(DigestOf(message));
}

}  // namespace dime::verifier

#pragma once

#include "wire/portable/target_of.h"
#include "wire/verdicts.h"

// Lists and filters targets.
namespace dime::wire {

// Adds the targets of the senders and aircraft that it has.
void AddTargets(const verifier::Policy& policy, v1::VerifyFramesResponse& response);

verifier::Filter::Subject SubjectOf(v1::TrustState state, const std::string& det,
                                    std::optional<drip::Position> position);
inline verifier::Filter::Subject SubjectOf(const v1::Target& target) {
  return SubjectOf(target.state(), target.det(), PositionIn(target.movement()));
}
// Checks the whole filter, and returns all of it but the receiver.
absl::StatusOr<verifier::Filter> FromProto(const v1::TargetFilter& filter);

}  // namespace dime::wire

#pragma once

#include "dime/v1/trust.pb.h"
#include "drip/recording.h"
#include "wire/portable/claims.h"
#include "wire/wire.h"

// The verifier's input, to and from the API's types. Errors name the field.
namespace dime::wire {

absl::StatusOr<drip::Position> FromProto(const v1::Position& position);

// Sets or clears every field, so that one message can be filled again without new memory.
void Fill(const drip::Frame& frame, v1::Frame& out);
// A frame without a time gets `now`, or is refused if that is empty.
absl::StatusOr<drip::Frame> FromProto(const v1::Frame& frame, std::optional<Time> now = {});

void Fill(const drip::Fact& fact, v1::Fact& out);
absl::StatusOr<drip::Fact> FromProto(const v1::Fact& fact);

}  // namespace dime::wire

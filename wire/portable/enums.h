#pragma once

#include <optional>

#include "verifier/keys/det_resolver.h"
#include "verifier/live/receiver_board.h"
#include "verifier/model/verdict.h"
#include "wire/portable/messages.h"

// These convert between the verifier's enums and the API's. Each is a switch without a default, so
// the compiler names any value that is left out. FromProto is empty for a value without a match.
namespace dime::wire {

v1::TrustState ToProto(verifier::TrustState value);
std::optional<verifier::TrustState> FromProto(v1::TrustState value);
v1::Transport ToProto(drip::Transport value);
std::optional<drip::Transport> FromProto(v1::Transport value);
v1::ClaimField ToProto(verifier::ClaimField value);
v1::ReasonKind ToProto(verifier::ReasonKind value);
v1::ChainStatus ToProto(verifier::PathStatus value);
v1::KeySource ToProto(verifier::KeySource value);
v1::Revocation ToProto(verifier::Revocation value);
v1::RevocationSource ToProto(verifier::RevocationSource value);
v1::SightingOutcome ToProto(verifier::SightingOutcome value);
v1::DnsOutcome ToProto(verifier::DnsAnswer::Outcome value);
v1::ReceiverHealth ToProto(verifier::ReceiverStatus::Health value);

}  // namespace dime::wire

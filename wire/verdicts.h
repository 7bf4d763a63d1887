#pragma once

#include <functional>

#include "dime/v1/verifier.pb.h"
#include "verifier/chain_check.h"
#include "verifier/live/filter.h"
#include "verifier/model/aircraft.h"
#include "wire/portable/claims.h"

// The verifier's answers, as the API's types.
namespace dime::wire {

// Takes a state that a later release has added for None.
inline verifier::TrustState KnownState(v1::TrustState state) {
  return FromProto(state).value_or(verifier::TrustState::kNone);
}
// Like "Verified".
std::string StateName(v1::TrustState state);
// The colour that RFC 9575 gives the state, as 0xRRGGBB.
uint32_t StateColour(v1::TrustState state);
v1::ReasonCode ToProto(verifier::Reason reason);
// Returns the names of the sender's reason codes, without "REASON_CODE_".
std::vector<std::string> ReasonCodesOf(const v1::Sender& sender);

void Fill(const verifier::Verdict& verdict, v1::SenderView view, v1::Sender& out);
void Fill(const verifier::AircraftVerdict::Radio& radio, v1::Aircraft::Radio& out);
void Fill(const verifier::AircraftVerdict& aircraft, v1::Aircraft& out);
void FillAllButSignedFields(const verifier::AircraftVerdict& aircraft, v1::Aircraft& out);
void Fill(const verifier::ChainAnswer& answer, v1::ValidateChainResponse& out);

// Calls `show` for each sender, and again for each of its other signers as if that were its only
// one.
void ForEachSigner(const google::protobuf::RepeatedPtrField<v1::Sender>& senders,
                   const std::function<void(const v1::Sender&)>& show);

absl::StatusOr<verifier::Filter> FromProto(const v1::SenderFilter& filter);

}  // namespace dime::wire

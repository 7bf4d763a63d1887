#pragma once

#include <functional>

#include "dime/v1/verifier.pb.h"
#include "verifier/chain_check.h"
#include "verifier/live/filter.h"
#include "wire/frames.h"
#include "wire/portable/senders.h"

// The verifier's answers, as the API's types.
namespace dime::wire {

// Like "Verified".
std::string StateName(v1::TrustState state);
// The colour that RFC 9575 gives the state, as 0xRRGGBB.
uint32_t StateColour(v1::TrustState state);
// Returns the names of the sender's reason codes, without "REASON_CODE_".
std::vector<std::string> ReasonCodesOf(const v1::Sender& sender);

void Fill(const verifier::ChainAnswer& answer, v1::ValidateChainResponse& out);

// Calls `show` for each sender, and again for each of its other signers as if that were its only
// one.
void ForEachSigner(const google::protobuf::RepeatedPtrField<v1::Sender>& senders,
                   const std::function<void(const v1::Sender&)>& show);

absl::StatusOr<verifier::Filter> FromProto(const v1::SenderFilter& filter);

}  // namespace dime::wire

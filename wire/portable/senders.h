#pragma once

#include "verifier/model/aircraft.h"
#include "wire/portable/claims.h"

// The verdicts on senders and aircraft, as the API's types.
namespace dime::wire {

// Takes a state that a later release has added for None.
inline verifier::TrustState KnownState(v1::TrustState state) {
  return FromProto(state).value_or(verifier::TrustState::kNone);
}
v1::ReasonCode ToProto(verifier::Reason reason);

void Fill(const verifier::Findings& findings, Repeated<v1::Reason>& out);
void Fill(const verifier::Path& path, v1::Chain& out);
void Fill(const verifier::JudgedSighting& judged, v1::Sighting& out);
void Fill(const verifier::Verdict& verdict, v1::SenderView view, v1::Sender& out);
void Fill(const verifier::AircraftVerdict::Radio& radio, v1::Aircraft::Radio& out);
void Fill(const verifier::AircraftVerdict& aircraft, v1::Aircraft& out);
void FillAllButSignedFields(const verifier::AircraftVerdict& aircraft, v1::Aircraft& out);

}  // namespace dime::wire

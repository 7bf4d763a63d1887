#include "verifier/rules/aircraft_state.h"

namespace dime::verifier {

TrustState StateOfAircraft(const AircraftFacts& aircraft, Duration pass_life) {
  using enum TrustState;
  // Rule 9.1: it is revoked.
  if (aircraft.is_revoked) return kUnverified;
  // Rule 9.2: an observer has seen it elsewhere (RFC 9575 6.4.2).
  if (aircraft.is_contradicted) return aircraft.is_trusted ? kConflicting : kQuestionable;
  // Rule 9.3: it has gone on without a new signed position.
  if (aircraft.heard_until - aircraft.position_time > pass_life) return kUnverifiable;
  // Rule 9.4: otherwise its signed position stands.
  return aircraft.is_trusted ? kTrusted : kVerified;
}

// Rule 9.5: only its own signatures keep it on the list, whatever its addresses still send.
bool HasEnded(Time last_signed, Time now, Duration close_after) {
  return now - last_signed >= close_after;
}

}  // namespace dime::verifier

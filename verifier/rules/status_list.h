#pragma once

#include "verifier/rules/revocation.h"

// Section 12 of docs/design/trust.md: when a status list has revoked a key, and when it vouches.
namespace dime::verifier {

// What a status list says of the subject of one step.
struct ListFacts {
  Time date;
  Time stale_time;
  // This is set if the list names the subject: the date of the first list that was seen to.
  std::optional<Time> listed_since;
  // Nothing lifts the listing, because it is of a revoked issuer or is a fact of a recording.
  bool is_final = false;
};

// What DNS and a status list say together.
struct Standing {
  Revocation revocation = Revocation::kNotChecked;
  std::optional<Cause> cause;  // REVOKED, DENIAL_TOO_OLD or nothing.
  RevocationCheck check;
};

Standing StandingOf(RevocationFacts step, const std::optional<ListFacts>& list,
                    const Policy& policy);

}  // namespace dime::verifier

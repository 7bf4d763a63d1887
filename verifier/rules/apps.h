#pragma once

#include <span>

#include "verifier/model/aircraft.h"

// Section 15 of docs/design/trust.md: what the frames of apps count for. They are judged in an
// airspace of their own, and these rules say what of that is shown.
namespace dime::verifier {

// These two take what the apps' airspace has found.
void WithholdBlame(bool has_pass, Findings& findings);
void WithholdBlame(AircraftVerdict& aircraft);

// Adds the parts of one aircraft to `whole`, and returns the one whose position it then has.
std::optional<size_t> JoinAircraftParts(std::span<AircraftVerdict> parts, AircraftVerdict& whole);

// Returns what an app is shown of a sender that it has heard. `fixed` is the verdict of the fixed
// receivers, if they hear it too.
Verdict VerdictForApp(const std::string& app, Verdict of_apps, std::optional<Verdict> fixed);

}  // namespace dime::verifier

#include "verifier/rules/apps.h"

namespace dime::verifier {

// Rule 15.1: no failure counts on the word of apps, since any of them may lie or be mistaken. A
// revocation is the registry's word, so it counts unless another key passes under the address.
void WithholdBlame(bool has_pass, Findings& findings) {
  if (!findings.Has(ReasonKind::kFailure)) return;
  const Findings found = std::exchange(findings, {});
  for (const Finding& finding : found.all()) {
    if (!IsFailure(finding.reason) || (finding.reason == Reason::kRevoked && !has_pass)) {
      findings.Add(finding);
    } else {
      findings.Add(Reason::kFailureNotCounted, finding.last, finding.count);
    }
  }
}

// Rule 15.2: apps make no impostors, and cannot show that an aircraft has stopped signing.
void WithholdBlame(AircraftVerdict& aircraft) {
  aircraft.only_apps = true;
  aircraft.impostors.clear();
  aircraft.more_impostors = false;
  if (aircraft.authenticated_location)
    aircraft.heard_until = aircraft.authenticated_location->time();
}

// Rule 15.3: to an aircraft that fixed receivers have heard, apps add only what it has signed since
// they lost it.
std::optional<size_t> JoinAircraftParts(std::span<AircraftVerdict> parts, AircraftVerdict& whole) {
  std::optional<Time> fixed_position;
  for (const AircraftVerdict& part : parts) {
    if (!part.only_apps && part.authenticated_location)
      fixed_position = std::max(fixed_position, std::optional(part.authenticated_location->time()));
  }
  std::optional<size_t> newest;
  for (size_t i = 0; i < parts.size(); ++i) {
    AircraftVerdict& part = parts[i];
    if (part.only_apps && fixed_position) {
      // An app can make a path look revoked with an old Link. One that has the aircraft's key can
      // sign positions that were never on the air. So the fixed receivers decide for as long as
      // they hear the aircraft too.
      if (!part.authenticated_location ||
          part.authenticated_location->time() - *fixed_position <= whole.pass_life)
        continue;
      part.senders.clear();
      part.closed_senders.clear();
    }
    if (whole.Add(part)) newest = i;
  }
  if (newest && !fixed_position) WithholdBlame(whole);
  return newest;
}

// Rule 15.4: an app sees the fixed receivers' verdict once that has a pass or a failure. It learns
// nothing of who else has heard or seen the sender, or of what they heard before.
Verdict VerdictForApp(const std::string& app, Verdict of_apps, std::optional<Verdict> fixed) {
  Verdict shown = std::move(of_apps);
  shown.only_apps = !fixed || !(IsVerifiedOrTrusted(fixed->state) || IsBlamed(fixed->state));
  if (!shown.only_apps) {
    if (shown.det != fixed->det) shown.signed_messages = {};
    shown.state = fixed->state;
    shown.findings = std::move(fixed->findings);
    shown.det = fixed->det;
    shown.det_proven = fixed->det_proven;
    shown.impostor = fixed->impostor;
    shown.is_part_of_aircraft = fixed->is_part_of_aircraft;
    shown.path = std::move(fixed->path);
    shown.authenticated_location = fixed->authenticated_location;
    shown.time_checked = fixed->time_checked;
    shown.range_checked = fixed->range_checked;
    shown.other_signers.clear();
  }
  shown.receivers = {app};
  shown.rssi_dbm.reset();
  shown.sightings.clear();
  const Findings found = std::exchange(shown.findings, {});
  for (Finding finding : found.all()) {
    if (finding.receiver != app) finding.receiver.clear();
    shown.findings.Add(finding);
  }
  return shown;
}

}  // namespace dime::verifier

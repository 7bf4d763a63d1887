#include "tests/flights/verdicts.h"

#include "verifier/recording_verifier.h"

namespace dime::test {
namespace {

std::string Shown(verifier::TrustState state, const std::optional<verifier::TimedLocation>& fix) {
  return Cat("state ", static_cast<int>(state), fix ? Cat(" at ", FormatTime(fix->time())) : "");
}

}  // namespace

std::string VerdictsOf(const RandomFlight& flight) {
  verifier::RecordingVerifier judge({.trust = flight.trust}, {});
  for (const drip::Frame& frame : flight.Attacked()) judge.Add(frame).IgnoreError();
  const verifier::RecordingVerdicts verdicts = std::move(judge).Finish();
  std::string line;
  for (const verifier::Verdict& sender : verdicts.senders) {
    line += Cat(sender.address.ToString(), " ", Shown(sender.state, sender.authenticated_location));
    for (const verifier::Finding& finding : sender.findings.all())
      line += Cat(" ", InfoOf(finding.reason).code);
    line += "; ";
  }
  for (const verifier::AircraftVerdict& aircraft : verdicts.aircraft) {
    line += Cat(aircraft.det.ToString(), " ",
                Shown(aircraft.state(), aircraft.authenticated_location), "; ");
  }
  return line;
}

}  // namespace dime::test

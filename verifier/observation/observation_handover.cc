// What an observation leaves to another process that must reach the same verdict.
#include "verifier/observation/observation.h"

namespace dime::verifier {
namespace {

// Whoever takes over has the recent frames that these rest on, and they end by themselves.
bool IsPattern(Reason reason) {
  return reason == Reason::kUnsignedLocationAstray || reason == Reason::kBorrowedSignatures;
}

}  // namespace

HandoverState Observation::HandOver() const {
  HandoverState state{address_, opened_, first_seen_, last_seen_, frames_};
  const Verdict verdict = Judge();
  for (const Finding& finding : verdict.findings.all()) {
    // A revocation goes by its denial, which can be lifted.
    if (!IsFailure(finding.reason) || finding.reason == Reason::kRevoked ||
        IsPattern(finding.reason))
      continue;
    (findings_.Has(finding.reason) ? state.failures : state.standing_failures).push_back(finding);
  }
  return state;
}

void Observation::Inherit(const HandoverState& state) {
  if (state.last_seen < first_seen_) return;  // It is of an earlier observation.
  opened_ = std::min(opened_, state.opened);
  if (state.first_seen < first_seen_ && whole_since_ == Time())
    whole_since_ = first_seen_ + policy_.open_message_life;
  first_seen_ = std::min(first_seen_, state.first_seen);
  frames_ = std::max(frames_, state.frames);
  for (const Finding& failure : state.failures) {
    if (!findings_.Has(failure.reason) && !IsPattern(failure.reason)) findings_.Add(failure);
  }
  inherited_failures_ = state.standing_failures;
  std::erase_if(inherited_failures_, [&](const Finding& failure) {
    return failure.last >= whole_since_ || IsPattern(failure.reason);
  });
}

size_t Observation::CountFailures() const {
  const std::vector<Finding>& all = findings_.all();
  return std::find_if(all.begin(), all.end(),
                      [](const Finding& finding) { return !IsFailure(finding.reason); }) -
         all.begin();
}

std::vector<drip::Fact> Observation::Facts() const {
  std::vector<drip::Det> dets;
  for (const SignerRecord& signer : signers().records()) dets.push_back(signer.identity().det);
  if (signers().last_signer()) dets.push_back(signers().last_signer()->det);
  for (const Voucher& link : links_.vouchers())
    dets.insert(dets.end(), {link.subject().det, link.issuer()});
  dets.insert(dets.end(), signers().forged_signers().begin(), signers().forged_signers().end());
  std::vector<drip::Fact> facts = stores_.keys.FactsAbout(std::move(dets), last_seen_);
  for (const SignerRecord& signer : signers().records()) {
    const AircraftRecord* aircraft = stores_.aircraft.Find(signer.identity().det);
    if (aircraft == nullptr) continue;
    for (const JudgedSighting& seen : aircraft->sightings)
      facts.push_back({seen.time, seen.sighting});
  }
  for (const JudgedSighting& judged : sightings_) facts.push_back({judged.time, judged.sighting});
  return facts;
}

}  // namespace dime::verifier

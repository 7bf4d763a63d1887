// From what a sender has shown to one of the nine states. docs/trust.md has the table.
#include "verifier/observation/observation.h"
#include "verifier/rules/sender_state.h"

namespace dime::verifier {
namespace {

// Returns the reason for a state without a pass, when no rule has given one.
Reason PlainReasonFor(TrustState state, bool has_evidence) {
  if (state == TrustState::kNone) return Reason::kNoAuthentication;
  if (state == TrustState::kPartial) return Reason::kPagesMissing;
  if (state == TrustState::kUnsupported) return Reason::kUnsupportedMethod;
  return has_evidence ? Reason::kStaticEvidence : Reason::kOnlyLinks;
}

bool LooksLikeGpsTime(const Finding& finding) {
  constexpr double kLeapSeconds = 18;
  constexpr double kToleranceSeconds = 3;
  return (finding.reason == Reason::kLocationAhead || finding.reason == Reason::kEvidenceEarly) &&
         std::abs(finding.amount.value_or(0) - kLeapSeconds) <= kToleranceSeconds;
}

void AddNotes(Verdict& verdict) {
  Findings& findings = verdict.findings;
  if (std::any_of(findings.all().begin(), findings.all().end(), LooksLikeGpsTime))
    findings.Add(Reason::kLikelyGpsTime, verdict.last_seen);
  for (const JudgedSighting& sighting : verdict.sightings) {
    if (sighting.outcome == SightingOutcome::kConfirms)
      findings.Add({Reason::kSightingConfirms, sighting.distance_m}, sighting.time);
  }
  if (!verdict.differing_claims.empty()) findings.Add(Reason::kClaimDiffers, verdict.last_seen);
  if (!verdict.claims.earlier_ids.empty()) findings.Add(Reason::kSeveralIds, verdict.last_seen);
  AddPathNotes(verdict.path, verdict.det_proven, verdict.dialects, verdict.last_seen, findings);
}

}  // namespace

Verdict Observation::Judge(bool with_ledger) const {
  Verdict verdict{.address = address_,
                  .findings = findings_,
                  .time_checked = evidence_.time_checked(),
                  .sightings = sightings_,
                  .ledger = with_ledger ? evidence_.CheckLedger(links_) : std::nullopt,
                  .dialects = evidence_.dialects(),
                  .claims = claims_.Decode(),
                  .rssi_dbm = rssi_dbm_,
                  .frames = frames_,
                  .first_seen = first_seen_,
                  .last_seen = last_seen_,
                  .receivers = receivers_.Names()};
  for (int transport = 1; transports_ >> transport != 0; ++transport) {
    if ((transports_ >> transport & 1) != 0)
      verdict.transports.push_back(static_cast<drip::Transport>(transport));
  }

  // All findings come first, since a failure under the address bears on each of its signers.
  Findings& findings = verdict.findings;
  evidence_.AddWaitingFindings(findings);
  if (adsb_) adsb_->tesla.AddWaitingFindings(last_seen_, findings);
  if (const auto astray = claims_.FindAstray(last_seen_, evidence_)) findings.Add(*astray);
  AllPassing passing = AssessSigners(verdict);
  for (const Finding& failure : inherited_failures_) {
    if (!findings.Has(failure.reason)) findings.Add(failure);
  }

  NoteDifferingClaims(passing, verdict);
  ShowSigners(passing, verdict);
  if (!verdict.det_proven) {
    verdict.state = StateWithoutPass(findings);
    verdict.det = ClaimedDet();
    for (const auto& [det, messages] : verdict.signed_without_pass) {
      if (det == verdict.det) verdict.signed_messages = messages;
    }
    const auto claimed = verdict.path.steps.empty() ? ClaimedKey() : std::nullopt;
    if (claimed) verdict.path = keys_.FindPath(*claimed, last_seen_, demand());
  }
  // A pending reason says why there is no pass, so only an Unverifiable sender shows it.
  if (IsGreenOrBlue(verdict.state) || IsBlamed(verdict.state)) findings.Drop(ReasonKind::kPending);
  if (adsb_) JudgeAdsb(verdict);
  verdict.range_checked |= findings.Has(Reason::kOutOfRange);
  verdict.dialects |= verdict.path.Dialects();
  AddNotes(verdict);
  return verdict;
}

Observation::AllPassing Observation::AssessSigners(Verdict& verdict) const {
  AllPassing passing;
  for (const SignerRecord& signer : evidence_.signers()) {
    SignerRecord::Standing standing =
        signer.Assess({policy_, keys_, links_, demand()}, verdict.findings);
    if (standing.path.fault == Reason::kRevoked && !standing.path.improper_voucher_id)
      verdict.revoked_signers.push_back(signer.identity().det);
    if (!standing.has_pass) {
      if (standing.path.status == PathStatus::kGood)
        verdict.signed_without_pass.emplace_back(signer.identity().det, signer.signed_messages());
      verdict.path = std::move(standing.path);
      continue;
    }
    const bool is_borrowed =
        claims_.HasBorrowed(signer, last_seen_, receivers_.Disorder(policy_), evidence_);
    verdict.findings.Add(is_borrowed ? Reason::kBorrowedSignatures : Reason::kEvidencePassed,
                         signer.last_pass(), signer.passes());
    passing.push_back({&signer, std::move(standing.path),
                       last_seen_ - signer.last_pass() <= policy_.pass_life, is_borrowed});
  }
  return passing;
}

void Observation::ShowSigners(AllPassing& passing, Verdict& verdict) const {
  // The earliest signer that is still passing speaks for the address, so that a second key holder
  // cannot take it over. Only one whose right to an ADS-B address was checked goes before it.
  const auto rank = [](const Passing& one) {
    return std::tuple(!one.is_borrowed, one.is_recent, one.path.address_range_checked,
                      one.is_recent ? Time() : one.signer->last_pass());
  };
  const Passing* lead =
      std::max_element(passing.begin(), passing.end(),
                       [&](const Passing& a, const Passing& b) { return rank(a) < rank(b); });
  for (Passing& one : passing) {
    const SignerRecord& signer = *one.signer;
    const auto show_in = [&](auto& shown) {
      shown.det = signer.identity().det;
      shown.state = StateOfSender({.has_pass = !one.is_borrowed,
                                   .is_recent = one.is_recent,
                                   .is_trusted = one.path.IsTrusted(),
                                   .has_failure = verdict.findings.Has(ReasonKind::kFailure)});
      shown.authenticated_location = signer.track().Latest();
      shown.signed_messages = signer.signed_messages();
    };
    // Borrowed signatures prove nothing for the sender, but their aircraft keeps its position.
    if (&one != lead || one.is_borrowed) {
      show_in(verdict.other_signers.emplace_back());
    } else {
      show_in(verdict);
      verdict.det_proven = true;
      verdict.range_checked = signer.range_checked();
      if (!one.is_recent)
        verdict.findings.Add({Reason::kNoRecentPass, InSeconds(last_seen_ - signer.last_pass())},
                             signer.last_pass());
      if (!signer.named() && !claims_.named().empty())
        verdict.findings.Add(Reason::kSignerNotNamed, last_seen_);
    }
    if (&one == lead) verdict.path = std::move(one.path);
  }
}

// With several signers on the address, a claim differs only if it contradicts them all.
void Observation::NoteDifferingClaims(const AllPassing& passing, Verdict& verdict) const {
  const std::optional<Track::Point> claimed = claims_.LatestPosition();
  bool is_first = true;
  const auto compare = [&](const LatestMessages& messages, const Track::Point* latest) {
    std::vector<ClaimField> fields =
        DifferingFields(verdict.claims, messages.Decode(), policy_.stray_distance_m);
    if (claimed && latest != nullptr && !latest->CouldReach(*claimed, policy_))
      fields.push_back(ClaimField::kPosition);
    if (std::exchange(is_first, false)) verdict.differing_claims = fields;
    std::erase_if(verdict.differing_claims, [&](ClaimField field) {
      return std::find(fields.begin(), fields.end(), field) == fields.end();
    });
  };
  for (const Passing& one : passing)
    compare(one.signer->signed_messages(), one.signer->track().Around(kLatestTime).first);
  if (!passing.empty()) return;
  for (const auto& signer : verdict.signed_without_pass) compare(signer.second, nullptr);
}

TrustState Observation::StateWithoutPass(Findings& findings) const {
  const bool is_explained =
      findings.Has(ReasonKind::kFailure) || findings.Has(ReasonKind::kPending);
  const bool has_evidence = !evidence_.signers().empty();
  const TrustState state =
      StateOfSender({.has_failure = findings.Has(ReasonKind::kFailure),
                     .has_drip = is_explained || has_evidence || !links_.empty(),
                     .has_other_method = heard_unsupported_,
                     .has_page = heard_page_});
  if (!is_explained) findings.Add(PlainReasonFor(state, has_evidence), last_seen_);
  return state;
}

void Observation::AddTracks(Verdict& verdict) const {
  // The claimed track leaves out what the first signer's has, so that one is shown in any case.
  const Track none;
  const Track* shown = evidence_.signers().empty() ? &none : &evidence_.signers().front().track();
  for (const SignerRecord& signer : evidence_.signers()) {
    if (signer.passes() == 0) continue;
    if (verdict.det_proven && signer.identity().det == verdict.det) shown = &signer.track();
    for (SignerVerdict& other : verdict.other_signers) {
      if (other.det == signer.identity().det)
        other.track = MergeTracks(signer.track(), true, none, policy_);
    }
  }
  verdict.track = MergeTracks(*shown, verdict.det_proven, claims_.WholeTrack(evidence_), policy_);
}

}  // namespace dime::verifier

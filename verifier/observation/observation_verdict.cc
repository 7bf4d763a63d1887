// Gathers the facts about a sender, has the rules judge them, and fills in its verdict.
#include "verifier/observation/observation.h"
#include "verifier/rules/apps.h"
#include "verifier/rules/sender_state.h"
#include "verifier/rules/target.h"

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
                  .only_apps = policy_.hears_apps,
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
  evidence_.keyless().Report(verdict_context(), findings);
  if (adsb_) adsb_->tesla.AddWaitingFindings(last_seen_, findings);
  std::vector<AstrayLocation> astray = claims_.ListAstray(claim_context());
  if (const auto pattern = FindAstrayPattern(astray, last_seen_, policy_)) findings.Add(*pattern);
  Registered without_pass;
  AllPassing passing = AssessSigners(verdict, without_pass);
  for (const Finding& failure : inherited_failures_) {
    if (!findings.Has(failure.reason)) findings.Add(failure);
  }
  if (policy_.hears_apps) WithholdBlame(!passing.empty(), findings);

  NoteDifferingClaims(passing, without_pass, verdict);
  ShowSigners(passing, verdict);
  if (!verdict.det_proven) {
    verdict.state = StateWithoutPass(findings);
    // A sender that only borrows its signatures is known by the DET that it names.
    verdict.det = passing.empty() ? ClaimedDet() : claims_.named().back();
    for (const SignerRecord* signer : without_pass) {
      if (signer->identity().det == verdict.det)
        verdict.signed_messages = signer->signed_messages();
    }
    if (const auto claimed = verdict.path.steps.empty() ? ClaimedKey() : std::nullopt) {
      verdict.path = stores_.keys.AwaitingDns(
          stores_.keys.FindPath({*claimed, last_seen_, demand()}, links_.vouchers()));
    }
  }
  NoteClaimedDets(passing, verdict);
  verdict.is_part_of_aircraft = FollowsItsAircraft(verdict, astray);
  // A pending reason says why there is no pass, so only an Unverifiable sender shows it.
  if (IsVerifiedOrTrusted(verdict.state) || IsBlamed(verdict.state))
    findings.Drop(ReasonKind::kPending);
  if (adsb_) JudgeAdsb(verdict);
  verdict.range_checked |= findings.Has(Reason::kOutOfRange);
  verdict.dialects |= verdict.path.Dialects();
  AddNotes(verdict);
  return verdict;
}

Observation::AllPassing Observation::AssessSigners(Verdict& verdict,
                                                   Registered& without_pass) const {
  AllPassing passing;
  for (const SignerRecord& signer : signers().records()) {
    SignerRecord::Assessment assessment = signer.Assess(verdict_context(), verdict.findings);
    if (!assessment.has_pass) {
      if (assessment.path.status == PathStatus::kGood) without_pass.push_back(&signer);
      if (signer.identity().det == ClaimedDet()) verdict.path = std::move(assessment.path);
      continue;
    }
    const bool is_borrowed = claims_.HasBorrowed(signer, last_seen_, claim_context());
    verdict.findings.Add(is_borrowed ? Reason::kBorrowedSignatures : Reason::kEvidencePassed,
                         signer.track().points().back().received(), signer.passes());
    const Duration age = HeardUntil(signer.last_pass()) - signer.last_pass();
    passing.push_back(
        {&signer, std::move(assessment.path), age, age <= policy_.pass_life, is_borrowed});
  }
  return passing;
}

void Observation::NoteClaimedDets(const AllPassing& passing, Verdict& verdict) const {
  const auto add = [&](const std::optional<drip::Det>& det) {
    const auto is_its = [&](const Passing& one) { return one.signer->identity().det == det; };
    if (det && std::ranges::none_of(passing, is_its) &&
        std::ranges::count(verdict.claimed_dets, *det) == 0)
      verdict.claimed_dets.push_back(*det);
  };
  for (const SignerRecord& signer : signers().records()) add(signer.SignedNameOfAnother());
  // Anyone can send a Basic ID under an address, so one makes no impostor of a sender with a pass.
  if (verdict.det_proven) return;
  add(verdict.det);
  if (!claims_.named().empty()) add(claims_.named().back());
}

void Observation::ShowSigners(AllPassing& passing, Verdict& verdict) const {
  // The earliest signer that is still passing speaks for the address, so that a second key holder
  // cannot take it over. Only one whose right to an ADS-B address was checked goes before it.
  const auto rank = [](const Passing& one) {
    return std::tuple(!one.is_borrowed, one.is_recent, one.path.address_range_checked,
                      one.is_recent ? Time() : one.signer->last_pass(),
                      Time() - one.signer->first_heard());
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
                                   .has_failure = verdict.findings.Has(ReasonKind::kFailure),
                                   .has_drip = true});
      shown.authenticated_location = signer.track().Latest();
      shown.signed_messages = signer.signed_messages();
    };
    // Borrowed signatures prove nothing for the sender, but their aircraft keeps its position.
    if (&one != lead || one.is_borrowed) {
      // An ended session ID is no longer shown, however long its address goes on.
      if (&one != lead && one.age >= policy_.close_after) continue;
      show_in(verdict.other_signers.emplace_back());
    } else {
      show_in(verdict);
      verdict.det_proven = true;
      verdict.range_checked = signer.range_checked();
      if (!one.is_recent)
        verdict.findings.Add({Reason::kNoRecentPass, InSeconds(one.age)},
                             signer.track().points().back().received());
      if (!signer.named() && !claims_.named().empty())
        verdict.findings.Add(Reason::kSignerNotNamed, last_seen_);
    }
    if (&one == lead) verdict.path = std::move(one.path);
  }
}

// With several signers on the address, a claim differs only if it contradicts them all.
void Observation::NoteDifferingClaims(const AllPassing& passing, const Registered& without_pass,
                                      Verdict& verdict) const {
  const std::optional<Point> claimed = claims_.LatestPosition();
  bool is_first = true;
  const auto compare = [&](const LatestMessages& messages, const Point* latest) {
    std::vector<ClaimField> fields =
        DifferingFields(verdict.claims, messages.Decode(), policy_.stray_distance_m);
    if (claimed && latest != nullptr && !CouldReach(*latest, *claimed, policy_))
      fields.push_back(ClaimField::kPosition);
    if (std::exchange(is_first, false)) verdict.differing_claims = fields;
    std::erase_if(verdict.differing_claims, [&](ClaimField field) {
      return std::find(fields.begin(), fields.end(), field) == fields.end();
    });
  };
  for (const Passing& one : passing)
    compare(one.signer->signed_messages(), one.signer->track().Around(kLatestTime).first);
  if (!passing.empty()) return;
  for (const SignerRecord* signer : without_pass) compare(signer->signed_messages(), nullptr);
}

bool Observation::FollowsItsAircraft(const Verdict& verdict,
                                     std::span<const AstrayLocation> astray) const {
  // A revoked aircraft is shown as such, so the addresses that it still flies under are not.
  if (!verdict.det_proven && !verdict.path.IsRevoked()) return false;
  const auto is_recent = [&](Time time) { return last_seen_ - time <= policy_.unsigned_life; };
  const auto is_recent_failure = [&](const Finding& finding) {
    return InfoOf(finding.reason).kind == ReasonKind::kFailure &&
           finding.reason != Reason::kRevoked && is_recent(finding.last);
  };
  const std::optional<Point> claimed = claims_.LatestPosition();
  return std::ranges::any_of(signers().records(), [&](const SignerRecord& signer) {
    const Point* latest = signer.track().Around(kLatestTime).first;
    if (signer.identity().det != verdict.det || latest == nullptr) return false;
    return IsPartOfAircraft(
        {.has_failed_lately = std::ranges::any_of(verdict.findings.all(), is_recent_failure),
         .was_astray_lately = std::ranges::any_of(astray, is_recent, &AstrayLocation::time),
         .is_out_of_reach = verdict.det_proven ? std::ranges::count(verdict.differing_claims,
                                                                    ClaimField::kPosition) > 0
                                               : claimed && !CouldReach(*latest, *claimed, policy_),
         .is_signing = HeardUntil(signer.last_pass()) - signer.last_pass() <= policy_.pass_life,
         .metres_from_signature = claimed ? latest->MetresTo(*claimed) : 0});
  });
}

TrustState Observation::StateWithoutPass(Findings& findings) const {
  const bool is_explained =
      findings.Has(ReasonKind::kFailure) || findings.Has(ReasonKind::kPending);
  const bool has_evidence = !signers().records().empty();
  const TrustState state =
      StateOfSender({.has_failure = findings.Has(ReasonKind::kFailure),
                     .has_drip = is_explained || has_evidence || links_.HasAny(),
                     .has_other_method = heard_unsupported_,
                     .has_page = heard_page_});
  if (!is_explained) findings.Add(PlainReasonFor(state, has_evidence), last_seen_);
  return state;
}

void Observation::AddTracks(Verdict& verdict) const {
  // The claimed track leaves out what the first signer's has, so that one is shown in any case.
  const Track none;
  const Track* shown = signers().records().empty() ? &none : &signers().records().front().track();
  for (const SignerRecord& signer : signers().records()) {
    if (signer.track().empty()) continue;
    if (verdict.det_proven && signer.identity().det == verdict.det) shown = &signer.track();
    for (SignerVerdict& other : verdict.other_signers) {
      if (other.det == signer.identity().det)
        other.track = MergeTracks(signer.track(), true, none, policy_);
    }
  }
  verdict.track = MergeTracks(*shown, verdict.det_proven, claims_.WholeTrack(signers()), policy_);
}

}  // namespace dime::verifier

#include "verifier/model/findings.h"

namespace dime::verifier {
namespace {

auto Order(Reason reason) {
  const ReasonKind kind = InfoOf(reason).kind;
  return std::tuple(kind != ReasonKind::kFailure, reason != Reason::kNoRecentPass,
                    kind != ReasonKind::kPending, reason);
}

void AddUncheckedNotes(const Path& path, Time time, Findings& findings) {
  // A key that was never checked has the earliest date of all.
  Time oldest = kLatestTime;
  for (const PathStep& step : path.steps) {
    if (step.revocation != Revocation::kNotChecked) continue;
    if (!step.check.is_listed_later) {
      oldest = std::min(oldest, step.check.date);
    } else if (!findings.Has(Reason::kListedLater)) {
      findings.Add({Reason::kListedLater, InSeconds(Apart(step.check.date, time))}, time);
    }
  }
  if (oldest == kLatestTime && findings.Has(Reason::kListedLater)) return;
  Cause note{Reason::kRevocationNotChecked};
  if (oldest > kEarliestTime && oldest < time) note.amount = InSeconds(time - oldest);
  findings.Add(note, time);
}

}  // namespace

void Findings::Add(const Finding& finding) {
  auto known = std::find_if(findings_.begin(), findings_.end(),
                            [&](const Finding& other) { return other.reason == finding.reason; });
  if (known == findings_.end()) {
    known = std::find_if(findings_.begin(), findings_.end(), [&](const Finding& other) {
      return Order(other.reason) > Order(finding.reason);
    });
    findings_.insert(known, finding);
    return;
  }
  known->count += finding.count;
  if (finding.last < known->last) return;
  known->last = finding.last;
  known->amount = finding.amount;
  known->receiver = finding.receiver;
}

bool Findings::Has(Reason reason) const {
  return std::any_of(findings_.begin(), findings_.end(),
                     [&](const Finding& finding) { return finding.reason == reason; });
}

bool Findings::Has(ReasonKind kind) const {
  return std::any_of(findings_.begin(), findings_.end(),
                     [&](const Finding& finding) { return InfoOf(finding.reason).kind == kind; });
}

void Findings::Drop(ReasonKind kind) {
  std::erase_if(findings_,
                [&](const Finding& finding) { return InfoOf(finding.reason).kind == kind; });
}

void AddPathNotes(const Path& path, bool relied_on, drip::Dialects dialects, Time time,
                  Findings& findings) {
  if (relied_on && path.IsTrusted()) findings.Add(Reason::kTrustedDime, time);
  if (relied_on && path.WorstRevocation() == Revocation::kNotChecked)
    AddUncheckedNotes(path, time, findings);
  for (const PathStep& step : path.steps) {
    if (step.fault == Reason::kEndorsementNotCurrent && drip::LooksLikeUnixTime(*step.validity)) {
      findings.Add(Reason::kLikelyUnixTimes, time);
    }
  }
  if (dialects.draft21) findings.Add(Reason::kDraft21Format, time);
  if (dialects.rfc_examples) findings.Add(Reason::kRfcExampleFormat, time);
}

}  // namespace dime::verifier

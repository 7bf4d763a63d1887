#include "verifier/chain_check.h"

#include "verifier/resolver/blocking_lookups.h"

namespace dime::verifier {
namespace {

absl::StatusOr<drip::Det> SubjectOf(const ChainQuestion& question) {
  if (question.det) return *question.det;
  std::vector<drip::Det> subjects;
  std::vector<drip::Det> issuers;
  const auto note = [&](const drip::Det& subject, const drip::Det& issuer) {
    subjects.push_back(subject);
    if (issuer != subject) issuers.push_back(issuer);
  };
  for (const auto& link : question.links) note(link.child().det, link.parent());
  for (const auto& held : question.certificates) {
    note(held.fields().subject.det, held.fields().issuer);
  }
  if (subjects.empty()) return Invalid("det: give a DET, or Links or certificates");
  const auto leaf = std::find_if(subjects.rbegin(), subjects.rend(), [&](const drip::Det& det) {
    return std::find(issuers.begin(), issuers.end(), det) == issuers.end();
  });
  return leaf != subjects.rend() ? *leaf : subjects.back();
}

// A bundle has no Link of a revoked aircraft, but its HDA's list can still name it.
bool IsListed(const drip::Det& det, Time time, const Setup& setup, KeyStore& keys) {
  if (!setup.bundles) return false;
  return std::ranges::any_of(setup.bundles->lists(), [&](const auto& entry) {
    const drip::StatusList& list = *entry.second;
    const drip::Identity& issuer = list.head().issuer;
    if (issuer.det.hierarchy() != det.hierarchy() || !list.Has(det) ||
        time < list.head().current_until - setup.policy.revocation_reach) {
      return false;
    }
    keys.FetchKeys(issuer.det);
    return keys.FindPathInTree({issuer, time}).status == PathStatus::kGood;
  });
}

}  // namespace

absl::StatusOr<ChainAnswer> ValidateChain(const ChainQuestion& question, const Setup& setup) {
  ChainAnswer answer;
  DIME_ASSIGN_OR_RETURN(answer.det, SubjectOf(question));
  BlockingLookups lookups(setup.resolver);
  KeyStore keys(setup.policy, lookups.use());
  keys.SetTrust(setup.trust);
  keys.SetBundles(setup.bundles);
  if (setup.resolver != nullptr && answer.det.is_supported()) {
    answer.dns = lookups.LookUp({{.det = answer.det}}).front();
    keys.Apply(*answer.dns);
  }

  // Each round of look-ups may bring the key that an earlier Link was waiting for.
  const auto add_all = [&] {
    Findings findings;
    const auto note = [&](VoucherCheck check) {
      if (check == VoucherCheck::kBadKey) findings.Add(Reason::kLinkBadKey, question.time);
      if (check == VoucherCheck::kBadSignature) {
        findings.Add(Reason::kLinkBadSignature, question.time);
      }
    };
    for (const auto& link : question.links) note(keys.Supply(link));
    for (const auto& certificate : question.certificates)
      note(keys.Supply(std::make_shared<const drip::Certificate>(certificate)));
    return findings;
  };
  add_all();
  do {
    answer.findings = add_all();
    answer.path = {.fault = Reason::kKeyUnknown};
    for (const drip::PublicKey& key : keys.FetchKeys(answer.det)) {
      Path path = keys.FetchPath({{answer.det, key}, question.time});
      if (answer.path.steps.empty() || path.status > answer.path.status) {
        answer.path = std::move(path);
      }
    }
  } while (lookups.Serve(keys));

  if (answer.path.steps.empty() && IsListed(answer.det, question.time, setup, keys))
    answer.findings.Add(Reason::kRevoked, question.time);
  if (answer.path.fault) answer.findings.Add(answer.path.FaultCause(), question.time);
  AddPathNotes(answer.path, answer.path.status == PathStatus::kGood, answer.path.Dialects(),
               question.time, answer.findings);
  return answer;
}

}  // namespace dime::verifier

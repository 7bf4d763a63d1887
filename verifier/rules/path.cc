#include "verifier/rules/path.h"

namespace dime::verifier {
namespace {

bool HasRecord(const DnsFacts* dns) { return dns != nullptr && dns->was_ever_registered; }

bool HeedsDenials(const PartialPath& path, const drip::Det& subject) {
  if (path.terms == nullptr) return path.dns_knows_a_key;
  // Rule 13.3: a peer may publish a DET only when it is needed (RFC 9886 7.2).
  if (!path.terms->denial_revokes) return false;
  // Rule 13.2: a peer's own server speaks for its numbers, which those of an apex are not.
  return path.dns_knows_a_key ||
         (path.terms->has_own_dns && drip::TierOf(subject.hierarchy()) != drip::Tier::kApex);
}

bool HasRevokedKey(const PartialPath& path) {
  return std::ranges::count(path.steps, Revocation::kRevoked, &PathStep::revocation) > 0;
}

// Rule 6.1: a good path counts first. Next comes one that one more Link or answer could make good,
// since that may have been lost. Of the bad ones, a revoked one counts first, and then the newest
// that has begun.
auto RankOf(const PartialPath& path) {
  const bool is_hopeful = !path.broken && (!path.gap || path.gap == Reason::kNoAnchor ||
                                           path.gap == Reason::kAuthorityUndecided ||
                                           path.gap == Reason::kDenialTooOld);
  const PathStep& last = path.steps.back();
  return std::tuple(path.IsGood(), is_hopeful, path.is_anchored, path.broken == Reason::kRevoked,
                    !path.broken, path.has_begun,
                    std::ranges::any_of(path.steps, &PathStep::trusted), !last.by_certificate,
                    last.validity ? last.validity->not_after : kLatestTime);
}

// Anyone can make an improper endorsement about anyone, or replay an old one, and the one that is
// current may have been lost.
bool BlamesSender(const PathStep& step, Time time, const Broadcasts& broadcasts,
                  const Policy& policy) {
  if (!step.fault || !IsFailure(*step.fault)) return false;
  // Rule 6.2: a revocation counts against whoever signs with the key.
  if (step.fault == Reason::kRevoked) return true;
  // Rule 6.3: an expired endorsement counts against a sender that still used it after its end.
  if (step.fault == Reason::kEndorsementNotCurrent) {
    const Time end = step.validity->not_after + policy.validity_slack;
    return time > end && broadcasts.was_used_after(step.voucher_id, end);
  }
  // Rule 6.4: a certificate for another ADS-B address counts, since nobody can broadcast one.
  if (step.fault == Reason::kAddressMismatch && step.by_certificate) return true;
  // Rule 6.5: any other improper endorsement counts against a sender that broadcast it.
  return broadcasts.was_sent(step.voucher_id);
}

}  // namespace

PartialPath PathAtAnchor(const Anchor& anchor, const DnsFacts* dns, bool is_trusted) {
  return {.steps = {PathStep{.identity = anchor.identity,
                             .trusted = is_trusted || anchor.terms.is_trusted}},
          .is_anchored = true,
          .dns_knows_a_key = HasRecord(dns),
          .authority = AuthorityOf({&anchor}),
          .ranges = AddressRangesOf({&anchor}),
          .terms = &anchor.terms};
}

void Extend(PartialPath& path, const NextStep& next, Time time, const Policy& policy) {
  const Voucher& voucher = next.voucher;
  const bool heeds_denials = HeedsDenials(path, voucher.subject().det);
  // Rule 12.7: below a revoked key, no list counts.
  Standing standing = StandingOf({voucher, next.siblings, next.dns, heeds_denials, time},
                                 HasRevokedKey(path) ? std::nullopt : next.list, policy);
  // Only DNS has the certificates of an ADS-B aircraft's flights.
  standing.check.spares_dns &= !next.address;
  PathStep step{.identity = voucher.subject(),
                .issuer = voucher.issuer(),
                .validity = voucher.validity(),
                .source = voucher.source,
                .by_certificate = voucher.certificate() != nullptr,
                .trusted = next.is_trusted,
                .revocation = standing.revocation,
                .voucher_id = voucher.id,
                .check = standing.check,
                .heeds_denials = heeds_denials};
  if (voucher.link() != nullptr) step.dialects = voucher.link()->dialects();

  // Rule 3.11: a path has a bounded length.
  if (path.steps.size() >= policy.max_path_length) {
    step.fault = path.gap = Reason::kPathTooLong;
  } else if (const std::optional<Cause> fault = CheckStep(
                 {voucher, time, path.authority, path.ranges, next.address, standing.cause},
                 policy)) {
    step.fault = fault->reason;
    step.fault_amount = fault->amount;
    std::optional<Reason>& first = IsFailure(fault->reason) ? path.broken : path.gap;
    if (!first) first = fault->reason;
  } else if (path.steps.empty()) {
    step.fault = path.gap;
  }
  path.has_begun &= time >= voucher.validity().not_before - policy.validity_slack;
  const std::array alone = {&voucher};
  path.authority = AuthorityOf({.vouchers = alone});
  path.dns_knows_a_key |= HasRecord(next.dns);
  path.steps.push_back(step);
}

bool IsBetter(const PartialPath& path, const PartialPath& other) {
  return RankOf(path) > RankOf(other);
}

Path Conclude(PartialPath path) {
  const bool is_bad = path.is_anchored && path.broken;
  return {.status = path.IsGood() ? PathStatus::kGood
                    : is_bad      ? PathStatus::kBad
                                  : PathStatus::kMissing,
          .fault = is_bad ? path.broken : path.gap,
          .steps = std::move(path.steps),
          .peer = path.terms != nullptr ? path.terms->peer : ""};
}

Path PathForSender(Path path, Time time, const Broadcasts& broadcasts, const Policy& policy) {
  const auto with = [&](PathStatus status, Reason fault) {
    path.status = status;
    path.fault = fault;
    return std::move(path);
  };
  if (path.ends_in_authority) return with(PathStatus::kMissing, Reason::kSignedByAuthority);
  if (path.status != PathStatus::kBad) return path;
  for (const PathStep& step : path.steps) {
    if (BlamesSender(step, time, broadcasts, policy)) return with(PathStatus::kBad, *step.fault);
  }
  // Rule 6.6: any other bad path is neutral. That includes an endorsement that has not begun.
  for (PathStep& step : path.steps) {
    if (step.fault != Reason::kEndorsementNotCurrent || time >= step.validity->not_before) continue;
    step.fault = Reason::kEndorsementNotBegun;
    return with(PathStatus::kMissing, Reason::kEndorsementNotBegun);
  }
  return with(PathStatus::kMissing, Reason::kForeignEndorsement);
}

}  // namespace dime::verifier

#include "verifier/rules/status_list.h"

namespace dime::verifier {
namespace {

// A name server may still serve a record for this long after its registry has withdrawn it.
constexpr Duration kPublicationLag = 30s;

Standing StandingByDns(const RevocationFacts& step, const Policy& policy) {
  Standing standing{.cause = CheckRevocation(step, policy)};
  if (step.dns == nullptr) return standing;
  if (standing.cause && standing.cause->reason == Reason::kRevoked) {
    standing.revocation = Revocation::kRevoked;
    standing.check = {
        RevocationSource::kDns,
        std::ranges::max(step.dns->denials, {}, &KnownDenial::current_until).current_until};
    return standing;
  }
  if (step.dns->is_registered) standing.revocation = Revocation::kRegistered;
  if (step.dns->record_date > kEarliestTime)
    standing.check = {RevocationSource::kDns, step.dns->record_date};
  return standing;
}

Standing StandingIfListed(const RevocationFacts& step, const ListFacts& list, RevocationCheck check,
                          const Policy& policy) {
  // Rule 12.5: a record that is later than the list lifts its entry.
  if (!list.is_final && step.dns != nullptr && step.dns->record_date - kPublicationLag > list.date)
    return StandingByDns(step, policy);
  // Rule 12.2: a list revokes however stale it is. But an entry has no date, so it applies only to
  // evidence from about when it was first seen.
  if (step.time >= *list.listed_since - policy.revocation_reach)
    return {Revocation::kRevoked, Cause{Reason::kRevoked}, check};
  const Standing by_dns = StandingByDns(step, policy);
  if (by_dns.cause) return by_dns;
  return {.check = {check.source, check.date, /*is_listed_later=*/true}};
}

}  // namespace

Standing StandingOf(RevocationFacts step, const std::optional<ListFacts>& list,
                    const Policy& policy) {
  if (!list) return StandingByDns(step, policy);
  // Rule 12.6: a recent list takes the place of look-ups. That of a revoked key does not, since DNS
  // may have a renewal under another key.
  const RevocationCheck check{
      .source = RevocationSource::kStatusList,
      .date = list->date,
      .spares_dns = !list->is_final && step.time - list->date <= policy.list_recency};
  if (list->listed_since) return StandingIfListed(step, *list, check, policy);

  // Rule 12.4: an entry is dropped when its endorsement has ended, so a later list says nothing.
  if (list->date > step.voucher.validity().not_after) return StandingByDns(step, policy);
  // Rule 12.5: a list lifts the denials that are older than it.
  step.outdated_before = list->date;
  const Standing by_dns = StandingByDns(step, policy);
  if (by_dns.cause) return by_dns;
  // Rule 12.3: a list vouches for what it does not name, until it is stale.
  const Standing by_list{
      step.time <= list->stale_time ? Revocation::kRegistered : Revocation::kNotChecked, {}, check};
  const auto merit = [](const Standing& one) {
    return std::tuple(one.revocation == Revocation::kRegistered, one.check.spares_dns,
                      one.check.date);
  };
  return merit(by_list) >= merit(by_dns) ? by_list : by_dns;
}

}  // namespace dime::verifier

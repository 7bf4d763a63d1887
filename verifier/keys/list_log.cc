#include "verifier/keys/list_log.h"

namespace dime::verifier {
namespace {

constexpr size_t kMaxSuppliedListsOfDet = 64;

bool Withdraws(const drip::StatusList& list, const drip::Det& subject) {
  return list.head().issuer_is_revoked || list.Has(subject);
}

ListLog::Choice ChoiceOf(const drip::StatusList& list, const drip::Det& subject, Time since) {
  const drip::StatusList::Head& head = list.head();
  ListFacts facts{head.current_until, head.stale_time, {}, head.issuer_is_revoked};
  if (Withdraws(list, subject)) facts.listed_since = std::min(since, head.current_until);
  return {&list, facts};
}

}  // namespace

void ListLog::Supply(const drip::Det& subject, drip::StatusList list, Time since) {
  std::vector<Supplied>& lists = supplied_[subject];
  const auto same = std::ranges::find_if(lists, [&](const Supplied& known) {
    return known.list.head().issuer == list.head().issuer &&
           known.list.head().current_until == list.head().current_until;
  });
  if (same != lists.end()) {
    same->since = std::min(same->since, since);
    return;
  }
  // Records come in order of time, so the first has done its work.
  if (lists.size() == kMaxSuppliedListsOfDet) lists.erase(lists.begin());
  lists.push_back({std::move(list), since});
}

// A recording may hold several flights, each with the list of its end. So the first list from the
// time of the evidence on counts, and failing that the latest.
const ListLog::Supplied* ListLog::ChooseSupplied(const drip::Identity& issuer,
                                                 const drip::Det& subject, Time time) const {
  const auto found = supplied_.find(subject);
  if (found == supplied_.end()) return nullptr;
  const auto distance = [&](const Supplied& one) {
    const Time date = one.list.head().current_until;
    return std::pair(date < time, Apart(date, time));
  };
  const Supplied* best = nullptr;
  for (const Supplied& one : found->second) {
    if (one.list.head().issuer == issuer && (best == nullptr || distance(one) < distance(*best)))
      best = &one;
  }
  return best;
}

std::optional<ListLog::Choice> ListLog::ChooseOf(const drip::Identity& issuer,
                                                 const drip::Det& subject, Time time,
                                                 const DnsLog& dns) const {
  const drip::StatusList* held = HeldListOf(issuer);
  if (const Supplied* supplied = ChooseSupplied(issuer, subject, time)) {
    Choice choice = ChoiceOf(supplied->list, subject, supplied->since);
    // As with a denial, nothing that is known today lifts what a recording has revoked.
    choice.facts.is_final = true;
    if (choice.facts.listed_since || held == nullptr || !Outranks(*held, supplied->list))
      return choice;
  }
  if (held == nullptr) return std::nullopt;
  if (!Withdraws(*held, subject)) return ChoiceOf(*held, subject, kLatestTime);
  const DnsFacts* known = dns.FactsOf(held->head().issuer_is_revoked ? issuer.det : subject);
  return ChoiceOf(
      *held, subject,
      std::min(known != nullptr ? known->listed_since.value_or(kLatestTime) : kLatestTime,
               bundles_->EarliestListing(issuer, subject)));
}

std::optional<ListLog::Choice> ListLog::Choose(const Voucher& voucher, Time time,
                                               const DnsLog& dns) const {
  if (!voucher.issuer_key || (!bundles_ && supplied_.empty())) return std::nullopt;
  const drip::Identity& subject = voucher.subject();
  // Rule 12.1: a list counts only under the key that issued the endorsement.
  auto choice = ChooseOf({voucher.issuer(), *voucher.issuer_key}, subject.det, time, dns);
  const drip::HierarchyId numbers = subject.det.hierarchy();
  if (choice || voucher.issuer().hierarchy() != numbers) return choice;
  // Rule 12.8: an offline root signs no list, so its issuing key's own list speaks for that key. An
  // aircraft has its issuer's numbers too, but no bundle takes a list from it.
  if (drip::TierOf(numbers) == drip::Tier::kHda && HeldListOf(subject) == nullptr) return choice;
  return ChooseOf(subject, subject.det, time, dns);
}

std::optional<Time> ListLog::DateOfListing(const Voucher& voucher) const {
  const drip::StatusList* list =
      voucher.issuer_key ? HeldListOf({voucher.issuer(), *voucher.issuer_key}) : nullptr;
  if (list == nullptr || !list->Has(voucher.subject().det)) return std::nullopt;
  return list->head().current_until;
}

std::optional<Time> ListLog::DateOfOwnRevocation(const drip::Identity& key) const {
  const drip::StatusList* list = HeldListOf(key);
  if (list == nullptr || !list->head().issuer_is_revoked) return std::nullopt;
  return list->head().current_until;
}

}  // namespace dime::verifier

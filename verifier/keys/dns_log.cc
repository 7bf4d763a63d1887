#include "verifier/keys/dns_log.h"

namespace dime::verifier {

DnsLog::Order& DnsLog::OrderOf(const drip::Det& det, Rank rank) {
  if (rank < Rank::kListed) return rank == Rank::kAnchored ? anchored_ : made_up_;
  const drip::HierarchyId id = det.hierarchy();
  return kept_[{rank, uint32_t{id.raa} << 16 | id.hda}];
}

void DnsLog::EvictKept(Rank rank) {
  const auto most = std::ranges::max_element(kept_, {}, [&](const auto& group) {
    return std::tuple(group.first.first == rank, group.second.size(), group.first);
  });
  entries_.erase(most->second.front());
  most->second.pop_front();
  if (most->second.empty()) kept_.erase(most);
  --CountOf(rank);
}

DnsLog::Entry& DnsLog::Touch(const drip::Det& det, Rank rank) {
  const auto [found, is_new] = entries_.try_emplace(det);
  Entry& entry = found->second;
  if (is_new) entry.place = made_up_.insert(made_up_.end(), det);
  if (rank != Rank::kMadeUp && !entry.facts.denials.empty()) rank = Rank::kKept;
  rank = std::max(rank, entry.rank);
  if (rank >= Rank::kListed && entry.rank != rank) {
    if (CountOf(rank) >= policy_.max_proven_keys) EvictKept(rank);
    ++CountOf(rank);
    if (entry.rank == Rank::kListed) --CountOf(entry.rank);
  }
  Order& order = OrderOf(det, rank);
  order.splice(order.end(), OrderOf(det, std::exchange(entry.rank, rank)), entry.place);
  const size_t limit =
      policy_.max_unproven_keys + (rank == Rank::kAnchored ? policy_.max_proven_keys : 0);
  for (; rank < Rank::kListed && order.size() > limit; order.pop_front())
    entries_.erase(order.front());
  return entry;
}

void DnsLog::Want(const drip::Det& det, bool is_anchored, Time now) {
  if (use_ == DnsUse::kNever || !det.is_supported()) return;
  Entry& entry = Touch(det, is_anchored ? Rank::kAnchored : Rank::kMadeUp);
  const bool is_due = !entry.expires || (use_ == DnsUse::kKeepCurrent && now >= *entry.expires);
  if (is_due && now >= entry.next_try && !std::exchange(entry.is_asked, true))
    requests_.push_back({det, is_anchored});
}

void DnsLog::Apply(const DnsAnswer& answer, bool is_anchored) {
  using Outcome = DnsAnswer::Outcome;
  Entry& entry = Touch(answer.det, is_anchored ? Rank::kAnchored : Rank::kMadeUp);
  entry.is_asked = false;
  if (answer.outcome == Outcome::kThrottled) {
    entry.next_try = answer.expires;
  } else {
    entry.expires = answer.expires;
  }
  entry.facts.is_registered = answer.secure && answer.outcome == Outcome::kFound;
  if (entry.facts.is_registered) {
    entry.last_registered = std::max(entry.last_registered, answer.checked);
    entry.shared = {};
    entry.facts.record_date = std::max(entry.facts.record_date, answer.current_until);
    verifier::AddRegistration(kLatestTime, entry.facts);
  }
  if (answer.secure && answer.outcome == Outcome::kAbsent) {
    entry.last_registered = {};
    AddDenial(answer.det,
              {answer.checked, answer.checked, answer.current_until, answer.zone_digits},
              is_anchored);
  }
}

void DnsLog::AddDenial(const drip::Det& det, const KnownDenial& denial, bool is_anchored) {
  const auto known = entries_.find(det);
  // Another partition's denial may be older than our own record.
  if (!denial.is_supplied && known != entries_.end() && denial.last < known->second.last_registered)
    return;
  // A recording's denial may come before the Links that anchor its DET.
  Entry& entry = Touch(det, is_anchored || denial.is_supplied ? Rank::kKept : Rank::kMadeUp);
  entry.facts.is_registered &= denial.is_supplied;
  verifier::AddDenial(det, denial, entry.facts);
}

void DnsLog::AddRegistration(const drip::Det& det, Time time) {
  Entry& entry = Touch(det, Rank::kAnchored);
  entry.last_registered = std::max(entry.last_registered, time);
  verifier::AddRegistration(time, entry.facts);
}

void DnsLog::NoteListing(const drip::Det& det, std::optional<Time> date) {
  if (date) {
    std::optional<Time>& since = Touch(det, Rank::kListed).facts.listed_since;
    since = std::min(since.value_or(*date), *date);
  } else if (const auto known = entries_.find(det); known != entries_.end()) {
    known->second.facts.listed_since.reset();
  }
}

void DnsLog::MarkAnchored(const drip::Det& det) {
  const auto known = entries_.find(det);
  if (known == entries_.end()) return;
  // The rate limit that refused it was that of made-up DETs.
  if (known->second.rank == Rank::kMadeUp) known->second.next_try = {};
  Touch(det, Rank::kAnchored);
}

void DnsLog::Keep(const drip::Det& det) { Touch(det, Rank::kKept); }

bool DnsLog::IsDueForSharing(const drip::Det& det, Time now, Duration interval) {
  const auto known = entries_.find(det);
  if (known == entries_.end() || now - known->second.shared < interval) return false;
  known->second.shared = now;
  return true;
}

const DnsFacts* DnsLog::FactsOf(const drip::Det& det) const {
  const auto known = entries_.find(det);
  return known != entries_.end() ? &known->second.facts : nullptr;
}

Time DnsLog::ExpiryOf(const drip::Det& det) const {
  if (use_ == DnsUse::kNever || !det.is_supported()) return kLatestTime;
  const auto known = entries_.find(det);
  if (known == entries_.end() || !known->second.expires) return kEarliestTime;
  return use_ == DnsUse::kOnce ? kLatestTime : *known->second.expires;
}

bool DnsLog::AwaitsAnswer(const drip::Det& det, Time now) const {
  const Time expiry = ExpiryOf(det);
  return expiry == kEarliestTime || now - expiry > policy_.revocation_reach;
}

}  // namespace dime::verifier

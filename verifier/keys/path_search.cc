#include "verifier/keys/path_search.h"

#include <tuple>

namespace dime::verifier {
namespace {

constexpr size_t kMaxVisits = 128;
// Of issuers that no anchor is known to reach, which anyone can make up.
constexpr size_t kMaxStrangerVisits = 8;

// A path down to one key, and what it says of that key.
struct Candidate {
  Path path;
  bool anchored = false;
  std::optional<Reason> broken;  // The first rule that a step breaks.
  std::optional<Reason> gap;     // What is not known.
  Authority authority = Authority::kUndecided;
  const drip::AddressRanges* ranges = nullptr;

  PathStatus Status() const {
    if (anchored && broken) return PathStatus::kBad;
    return anchored && !gap ? PathStatus::kGood : PathStatus::kMissing;
  }
  bool IsGood() const { return Status() == PathStatus::kGood; }
  // A path that one more Link or answer could make good outranks a bad one: that may have been
  // lost.
  auto Rank() const {
    const bool hopeful =
        !broken && (!gap || gap == Reason::kNoAnchor || gap == Reason::kAuthorityUndecided ||
                    gap == Reason::kDenialTooOld);
    return std::tuple(IsGood(), hopeful, anchored, !path.improper_voucher_id, path.IsTrusted(),
                      !path.steps.back().by_certificate, authority);
  }
};

Candidate DeadEnd(Reason gap) { return {.gap = gap, .authority = Authority::kYes}; }

// What all the good vouchers of one key say of it together, whichever of them the path shows.
class KeyStanding {
 public:
  void Add(const Voucher& voucher) {
    const drip::Certificate* certificate = voucher.certificate();
    if (certificate == nullptr) {
      by_tier_ = std::max(by_tier_, AuthorityGivenBy(voucher));
      return;
    }
    by_certificate_ = std::max(by_certificate_.value_or(Authority::kNo), AuthorityGivenBy(voucher));
    // Only the tier above allots addresses, and its latest certificate counts.
    const auto& ranges = certificate->fields().address_ranges;
    if (ranges && ScopeOf(voucher) == drip::Scope::kTierBelow &&
        voucher.learned >= ranges_learned_) {
      ranges_ = &*ranges;
      ranges_learned_ = voucher.learned;
    }
  }
  // A certificate overrides what the tiers suggest.
  void ApplyTo(Candidate& best) const {
    best.authority = by_certificate_.value_or(by_tier_);
    if (ranges_ != nullptr) best.ranges = ranges_;
  }
  bool CouldLearnFrom(const Voucher& voucher) const {
    return voucher.certificate() != nullptr || by_tier_ != Authority::kYes;
  }

 private:
  Authority by_tier_ = Authority::kUndecided;
  std::optional<Authority> by_certificate_;
  const drip::AddressRanges* ranges_ = nullptr;
  Time ranges_learned_;
};

// A depth-first search from a key upwards. path_rules.cc judges each step.
class PathSearch {
 public:
  PathSearch(const KeyStore& graph, Time time, const Demand& demand, SearchNotes* notes)
      : graph_(graph), time_(time), demand_(demand), notes_(notes) {}

  Path Run(const drip::Identity& identity) {
    Candidate best = BestPathTo(identity, false);
    Path& path = best.path;
    path.status = best.Status();
    path.fault = best.anchored && best.broken ? best.broken : best.gap;
    const Anchor* anchor = graph_.AnchorOf(identity);
    path.ends_in_authority =
        best.IsGood() &&
        (anchor != nullptr ? anchor->is_authority : best.authority == Authority::kYes);
    path.address_range_checked = best.IsGood() && demand_.address && best.ranges != nullptr;
    // The answer may bring a revocation or a renewal, so no pass or failure comes before it.
    if (path.WorstRevocation() == Revocation::kAwaitingAnswer) {
      path.status = PathStatus::kMissing;
      path.fault = Reason::kAwaitingDns;
    }
    if (path.status != PathStatus::kBad) path.improper_voucher_id.reset();
    return std::move(path);
  }

 private:
  struct Lead {
    const Voucher* voucher;
    bool is_rooted;  // An anchor is known to reach its issuer.
  };
  // The last issuer that was searched for. A key's vouchers mostly share one.
  using LastIssuer = std::optional<std::pair<drip::Identity, Candidate>>;

  Candidate BestPathTo(const drip::Identity& identity, bool as_issuer) {
    if (std::find(stack_.begin(), stack_.end(), identity) != stack_.end())
      return DeadEnd(Reason::kEndorsementLoop);
    if (stack_.size() >= graph_.policy().max_path_length || ++visits_ > kMaxVisits)
      return DeadEnd(Reason::kPathTooLong);
    const std::optional<uint32_t> address = as_issuer ? std::nullopt : demand_.address;
    std::optional<Candidate> best = address ? std::nullopt : AsAnchor(identity);
    const bool is_anchor = best.has_value();
    KeyStanding standing;
    LastIssuer last_issuer;

    stack_.push_back(identity);
    for (const auto& [voucher, is_rooted] : LeadsTo(identity, address.has_value())) {
      const bool could_matter =
          !is_anchor && (is_rooted || (as_issuer && standing.CouldLearnFrom(*voucher)));
      if (best && best->IsGood() && !could_matter && !(is_rooted && CouldAddTrust(*best))) continue;
      Candidate candidate = PathToIssuerOf(*voucher, is_rooted, last_issuer);
      Extend(candidate, *voucher, as_issuer && graph_.IsMarkedTrusted(identity.det), address);
      if (candidate.IsGood()) standing.Add(*voucher);
      if (!best || candidate.Rank() > best->Rank()) best = std::move(candidate);
    }
    stack_.pop_back();

    if (!best) return WithoutVoucher(identity, address.has_value());
    if (is_anchor) {
      DescribeAnchor(*graph_.AnchorOf(identity), *best);
    } else if (best->IsGood()) {
      standing.ApplyTo(*best);
    }
    return *std::move(best);
  }

  // The vouchers that could serve. Those of issuers that an anchor reaches come first, so that
  // made-up endorsements cannot use up the search.
  absl::InlinedVector<Lead, 8> LeadsTo(const drip::Identity& identity,
                                       bool must_bind_address) const {
    absl::InlinedVector<Lead, 8> leads;
    size_t rooted = 0;
    for (const Voucher& voucher : graph_.VouchersOf(identity)) {
      if (voucher.issuer() == identity.det) continue;
      if (must_bind_address ? !MeetsDemand(voucher) : voucher.token() != nullptr) continue;
      const bool is_rooted = graph_.IsRooted(voucher.issuer());
      leads.insert(is_rooted ? leads.begin() + rooted++ : leads.end(), {&voucher, is_rooted});
    }
    return leads;
  }

  bool MeetsDemand(const Voucher& voucher) const {
    const drip::Certificate* certificate = voucher.certificate();
    return voucher.address() &&
           (!demand_.flight || (certificate != nullptr && certificate->fields().authorises_flight));
  }

  bool CouldAddTrust(const Candidate& best) const {
    return graph_.HasTrustedDimes() && !best.path.IsTrusted();
  }

  std::optional<Candidate> AsAnchor(const drip::Identity& identity) const {
    if (graph_.AnchorOf(identity) == nullptr) return std::nullopt;
    Candidate candidate{.anchored = true, .authority = Authority::kYes};
    candidate.path.steps.push_back(
        {.identity = identity, .trusted = graph_.IsMarkedTrusted(identity.det)});
    return candidate;
  }

  // What the observer has said of an anchor overrides any voucher.
  static void DescribeAnchor(const Anchor& anchor, Candidate& candidate) {
    candidate.authority = anchor.may_endorse ? Authority::kYes : Authority::kNo;
    candidate.ranges = anchor.address_ranges ? &*anchor.address_ranges : nullptr;
  }

  Candidate WithoutVoucher(const drip::Identity& identity, bool must_bind_address) {
    Note({identity.det, false});
    const std::span<const Voucher> vouchers = graph_.VouchersOf(identity);
    const Reason gap =
        must_bind_address && !vouchers.empty() ? Reason::kAddressNotBound : Reason::kNoAnchor;
    Candidate candidate = DeadEnd(gap);
    candidate.path.steps.push_back(
        {.identity = identity,
         .source = vouchers.empty() ? KeySource::kAir : vouchers.front().source,
         .revocation = Revocation::kNotChecked,
         .fault = gap});
    return candidate;
  }

  Candidate PathToIssuerOf(const Voucher& voucher, bool is_rooted, LastIssuer& last) {
    if (!voucher.issuer_key) {
      Note({voucher.issuer(), false});
      if (notes_ != nullptr) notes_->unchecked.push_back(voucher.subject());
      return DeadEnd(Reason::kNoAnchor);
    }
    const drip::Identity issuer{voucher.issuer(), *voucher.issuer_key};
    if (!last || last->first != issuer) {
      const bool may_visit =
          is_rooted || voucher.certificate() != nullptr || ++stranger_visits_ <= kMaxStrangerVisits;
      last = {issuer, may_visit ? BestPathTo(issuer, true) : DeadEnd(Reason::kPathTooLong)};
    }
    return last->second;
  }

  // Adds the step from the end of `candidate` to the voucher's subject.
  void Extend(Candidate& candidate, const Voucher& voucher, bool trusted,
              std::optional<uint32_t> address) {
    const drip::Identity& subject = voucher.subject();
    const StepFacts facts{voucher,
                          time_,
                          candidate.authority,
                          candidate.ranges,
                          address,
                          graph_.DnsStateOf(subject.det),
                          EndInDnsOf(voucher),
                          graph_.policy()};
    const bool is_proper =
        ScopeOf(voucher) != drip::Scope::kOutside && candidate.authority == Authority::kYes;
    const bool vouched_for = is_proper && candidate.IsGood();
    Note({subject.det, vouched_for});
    if (vouched_for && notes_ != nullptr) notes_->proper.emplace_back(subject, voucher.id);

    PathStep step{.identity = subject,
                  .issuer = voucher.issuer(),
                  .validity = voucher.validity(),
                  .source = voucher.source,
                  .by_certificate = voucher.certificate() != nullptr,
                  .trusted = trusted,
                  .revocation = RevocationOf(facts),
                  .voucher_id = voucher.id};
    if (voucher.link() != nullptr) step.dialects = voucher.link()->dialects();
    if (const std::optional<Cause> fault = CheckStep(facts)) {
      step.fault = fault->reason;
      step.fault_amount = fault->amount;
      std::optional<Reason>& first = IsFailure(fault->reason) ? candidate.broken : candidate.gap;
      if (!first) first = fault->reason;
    } else if (candidate.path.steps.empty()) {
      step.fault = candidate.gap;
    }
    if (!is_proper || step.fault == Reason::kEndorsementNotCurrent)
      candidate.path.improper_voucher_id = voucher.id;
    candidate.authority = AuthorityGivenBy(voucher);
    candidate.path.steps.push_back(step);
  }

  // A token runs to the end of the day, and the registration only as long as its certificate.
  Time EndInDnsOf(const Voucher& voucher) const {
    const Time end = voucher.validity().not_after;
    if (voucher.token() == nullptr) return end;
    std::optional<Time> certified;
    for (const Voucher& other : graph_.VouchersOf(voucher.subject())) {
      if (other.certificate() != nullptr && other.issuer_key == voucher.issuer_key &&
          drip::adsb::Token::DaysOf(other.validity()).not_after == end) {
        certified = std::max(certified.value_or(Time()), other.validity().not_after);
      }
    }
    return certified.value_or(end);
  }

  Revocation RevocationOf(const StepFacts& step) const {
    if (IsRevoked(step)) return Revocation::kRevoked;
    if (graph_.AwaitsFirstAnswer(step.voucher.subject().det)) return Revocation::kAwaitingAnswer;
    return step.dns != nullptr && step.dns->registered ? Revocation::kRegistered
                                                       : Revocation::kNotChecked;
  }

  void Note(const DnsRequest& request) {
    if (notes_ != nullptr) notes_->dets.push_back(request);
  }

  const KeyStore& graph_;
  const Time time_;
  const Demand demand_;
  SearchNotes* const notes_;
  absl::InlinedVector<drip::Identity, 8> stack_;
  size_t visits_ = 0;
  size_t stranger_visits_ = 0;
};

}  // namespace

Path SearchPath(const KeyStore& graph, const drip::Identity& identity, Time time,
                const Demand& demand, SearchNotes* notes) {
  return PathSearch(graph, time, demand, notes).Run(identity);
}

}  // namespace dime::verifier

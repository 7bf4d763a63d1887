#include "verifier/keys/path_search.h"

#include "verifier/rules/path.h"

namespace dime::verifier {
namespace {

// In the tree, only an authority can make a tangle, and only within its own numbers. Among the
// extra vouchers a sender can, which spoils only its own explanation.
constexpr size_t kMaxVisits = 128;

// Follows the vouchers of a key upwards. The rules judge each step on the way back down.
class PathSearch {
 public:
  PathSearch(const PathQuestion& question, const KnownKeys& known,
             std::span<const Voucher* const> extra, const Policy& policy,
             std::vector<drip::Det>* visited)
      : question_(question),
        tree_(known.tree),
        dns_(known.dns),
        lists_(known.lists),
        extra_(extra),
        policy_(policy),
        visited_(visited) {}

  Path Run() {
    PartialPath best = BestPathTo(question_.identity, question_.demand);
    const bool has_ranges = best.ranges != nullptr;
    Path path = Conclude(std::move(best));
    const bool is_good = path.status == PathStatus::kGood;
    path.ends_in_authority = is_good && is_registrys_key_;
    path.address_range_checked = is_good && question_.demand.address && has_ranges;
    return path;
  }

 private:
  using Vouchers = absl::InlinedVector<const Voucher*, 8>;
  // The last issuer that was searched for. A key's vouchers mostly share one.
  using LastIssuer = std::optional<std::pair<drip::Identity, PartialPath>>;

  PartialPath BestPathTo(const drip::Identity& identity, const Demand& demand) {
    if (std::ranges::count(stack_, identity) > 0) return {.gap = Reason::kEndorsementLoop};
    if (stack_.size() >= policy_.max_path_length || ++visits_ > kMaxVisits)
      return {.gap = Reason::kPathTooLong};
    const bool is_issuer = !stack_.empty();
    const bool is_trusted = tree_.IsMarkedTrusted(identity.det);
    const DnsFacts* dns = dns_.FactsOf(identity.det);
    const Anchor* anchor = tree_.AnchorFor(identity, question_.identity.det.hierarchy());
    std::optional<PartialPath> best;
    if (anchor != nullptr && !demand.address) best = PathAtAnchor(*anchor, dns, is_trusted);
    const bool is_anchor = best.has_value();

    stack_.push_back(identity);
    const std::span<const Voucher> in_tree = tree_.VouchersOf(identity);
    const Vouchers vouchers = VouchersOf(identity, in_tree);
    Vouchers good;
    LastIssuer last_issuer;
    for (const Voucher* voucher : vouchers) {
      if (!CanServe(*voucher, demand)) continue;
      // A path above an anchor can add nothing to it but a mark of trust.
      if (is_anchor && (is_trusted || !tree_.HasTrustedDimes())) break;
      PartialPath path = PathToIssuerOf(*voucher, last_issuer);
      NextStep next{*voucher, in_tree, dns, demand.address, is_issuer && is_trusted};
      if (const auto choice = lists_.Choose(*voucher, question_.time, dns_))
        next.list = choice->facts;
      Extend(path, next, question_.time, policy_);
      if (path.IsGood()) good.push_back(voucher);
      if (!best || IsBetter(path, *best)) best = std::move(path);
    }
    stack_.pop_back();
    if (visited_ != nullptr && !(is_anchor && best->steps.size() == 1))
      visited_->push_back(identity.det);
    if (!best) return WithoutVoucher(identity, vouchers, demand);
    if (!best->IsGood()) return *std::move(best);

    const KeyFacts key{anchor, good, anchor != nullptr && tree_.HasEndorsed(identity.det)};
    best->authority = AuthorityOf(key);
    const drip::AddressRanges* ranges = AddressRangesOf(key);
    if (ranges != nullptr || is_anchor) best->ranges = ranges;
    if (!is_issuer) is_registrys_key_ = IsRegistrysKey(key);
    return *std::move(best);
  }

  Vouchers VouchersOf(const drip::Identity& identity, std::span<const Voucher> in_tree) const {
    Vouchers vouchers;
    for (const Voucher& voucher : in_tree) vouchers.push_back(&voucher);
    for (const Voucher* voucher : extra_) {
      if (voucher->subject() == identity && !voucher->is_forged &&
          std::ranges::count(in_tree, voucher->id, &Voucher::id) == 0) {
        vouchers.push_back(voucher);
      }
    }
    return vouchers;
  }

  PartialPath PathToIssuerOf(const Voucher& voucher, LastIssuer& last) {
    if (!voucher.issuer_key) {
      if (visited_ != nullptr) visited_->push_back(voucher.issuer());
      return {.gap = Reason::kNoAnchor};
    }
    const drip::Identity issuer{voucher.issuer(), *voucher.issuer_key};
    if (!last || last->first != issuer) last = {issuer, BestPathTo(issuer, {})};
    return last->second;
  }

  PartialPath WithoutVoucher(const drip::Identity& identity, const Vouchers& unfit,
                             const Demand& demand) const {
    if (!demand.address && tree_.AnchorOf(identity) != nullptr) {
      constexpr Reason kGap = Reason::kAnchorNotForNumbers;
      return {.steps = {PathStep{.identity = identity, .fault = kGap}}, .gap = kGap};
    }
    const Reason gap =
        demand.address && !unfit.empty() ? Reason::kAddressNotBound : Reason::kNoAnchor;
    return {.steps = {PathStep{.identity = identity,
                               .source = unfit.empty() ? KeySource::kAir : unfit.front()->source,
                               .revocation = Revocation::kNotChecked,
                               .fault = gap}},
            .gap = gap};
  }

  const PathQuestion& question_;
  const KeyTree& tree_;
  const DnsLog& dns_;
  const ListLog& lists_;
  const std::span<const Voucher* const> extra_;
  const Policy& policy_;
  std::vector<drip::Det>* const visited_;
  absl::InlinedVector<drip::Identity, 8> stack_;
  size_t visits_ = 0;
  bool is_registrys_key_ = false;
};

}  // namespace

Path SearchPath(const PathQuestion& question, const KnownKeys& known,
                std::span<const Voucher* const> extra, const Policy& policy,
                std::vector<drip::Det>* visited) {
  return PathSearch(question, known, extra, policy, visited).Run();
}

}  // namespace dime::verifier

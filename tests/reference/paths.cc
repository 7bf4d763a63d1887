#include "tests/reference/paths.h"

namespace dime::test::reference {
namespace {

using verifier::PartialPath;
using verifier::Voucher;

void AddOnce(const Voucher& voucher, Vouchers& vouchers) {
  const auto is_same = [&](const Voucher& other) { return other.SameAs(voucher); };
  if (std::ranges::none_of(vouchers, is_same)) vouchers.push_back(voucher);
}

Vouchers SoundOnes(Vouchers vouchers) {
  std::erase_if(vouchers, [](const Voucher& voucher) { return !HasSoundKey(voucher); });
  return vouchers;
}

void AddKeys(const drip::Det& det, const Vouchers& vouchers, std::vector<drip::PublicKey>& keys) {
  for (const Voucher& voucher : vouchers) {
    if (voucher.subject().det == det && std::ranges::count(keys, voucher.subject().key) == 0)
      keys.push_back(voucher.subject().key);
  }
}

}  // namespace

Paths::Paths(const Traffic& traffic, const std::vector<Heard>& observations) : traffic_(traffic) {
  using Outcome = verifier::DnsAnswer::Outcome;
  for (const verifier::DnsAnswer& answer : traffic.answers) {
    if (answer.secure && answer.outcome == Outcome::kFound)
      AddRegistration(answer.checked, dns_[answer.det]);
    if (answer.secure && answer.outcome == Outcome::kAbsent) {
      AddDenial(answer.det,
                {answer.checked, answer.checked, answer.current_until, answer.zone_digits},
                dns_[answer.det]);
    }
    if (answer.certificate)
      AddOnce(Voucher::Of(answer.certificate, verifier::KeySource::kDns, {}), from_dns_);
    if (!answer.brid) continue;
    for (const drip::Endorsement& link : answer.brid->Endorsements(traffic.policy.dialects))
      AddOnce(Voucher::Of(link, verifier::KeySource::kDns, {}), from_dns_);
  }
  // These explain a path just as DNS's do.
  for (const drip::Endorsement& link : traffic.supplied)
    AddOnce(Voucher::Of(link, verifier::KeySource::kSupplied, {}), from_dns_);
  from_dns_ = SoundOnes(from_dns_);
  Vouchers all = from_dns_;
  for (const Heard& heard : observations) {
    for (const auto& link : heard.links) AddOnce(link.message, all);
  }
  GrowTree(SoundOnes(all));
  for (Voucher& voucher : from_dns_) CheckSignature(voucher, KeysOf(voucher.issuer(), {}));
}

// Keys grow down from the anchors, until no voucher is left that an authority in the tree has
// signed.
void Paths::GrowTree(Vouchers others) {
  std::vector<drip::Identity> authorities;
  for (const verifier::Anchor& anchor : traffic_.trust.anchors) {
    if (verifier::AuthorityOf({&anchor}) == verifier::Authority::kYes)
      authorities.push_back(anchor.identity);
  }
  for (size_t i = 0; i < authorities.size(); ++i) {
    const drip::Identity issuer = authorities[i];
    std::erase_if(others, [&](Voucher& voucher) {
      if (voucher.issuer() != issuer.det || voucher.subject().det == issuer.det ||
          ScopeOf(voucher) == drip::Scope::kOutside ||
          CheckSignature(voucher, {&issuer.key, 1}) != verifier::VoucherCheck::kGood)
        return false;
      tree_.push_back(voucher);
      const std::array<const Voucher*, 1> alone = {&voucher};
      if (verifier::AuthorityOf({AnchorOf(voucher.subject()), alone}) == verifier::Authority::kYes)
        authorities.push_back(voucher.subject());
      return true;
    });
  }
}

const verifier::Anchor* Paths::AnchorOf(const drip::Identity& identity) const {
  const auto anchor =
      std::ranges::find(traffic_.trust.anchors, identity, &verifier::Anchor::identity);
  return anchor != traffic_.trust.anchors.end() ? &*anchor : nullptr;
}

std::vector<drip::PublicKey> Paths::KeysOf(const drip::Det& det, const Vouchers& own) const {
  std::vector<drip::PublicKey> keys;
  for (const verifier::Anchor& anchor : traffic_.trust.anchors) {
    if (anchor.identity.det == det) keys.push_back(anchor.identity.key);
  }
  for (const Vouchers* vouchers : {&tree_, &own, &from_dns_}) AddKeys(det, *vouchers, keys);
  return keys;
}

Vouchers Paths::OwnLinks(const Heard& heard) const {
  Vouchers own;
  for (const auto& link : heard.links) AddOnce(link.message, own);
  own = SoundOnes(own);
  for (Voucher& link : own) CheckSignature(link, KeysOf(link.issuer(), own));
  return own;
}

std::vector<PartialPath> Paths::AllPaths(const drip::Identity& identity, Time time,
                                         const verifier::Demand& demand, const Vouchers& vouchers,
                                         std::vector<drip::Identity> below,
                                         bool& is_registrys_key) const {
  if (std::ranges::count(below, identity) > 0) return {{.gap = verifier::Reason::kEndorsementLoop}};
  if (below.size() >= traffic_.policy.max_path_length)
    return {{.gap = verifier::Reason::kPathTooLong}};
  const bool is_trusted = std::ranges::count(traffic_.trust.trusted, identity.det) > 0;
  const bool is_issuer = !below.empty();
  below.push_back(identity);
  const auto known = dns_.find(identity.det);
  const verifier::DnsFacts* dns = known != dns_.end() ? &known->second : nullptr;
  const verifier::Anchor* anchor = AnchorOf(identity);
  Vouchers own;
  std::ranges::copy_if(vouchers, std::back_inserter(own),
                       [&](const Voucher& one) { return one.subject() == identity; });

  std::vector<PartialPath> paths;
  if (anchor != nullptr && !demand.address) paths.push_back(PathAtAnchor(*anchor, dns, is_trusted));
  std::vector<const Voucher*> good;
  for (const Voucher& voucher : own) {
    if (!CanServe(voucher, demand)) continue;
    std::vector<PartialPath> above = {{.gap = verifier::Reason::kNoAnchor}};
    if (voucher.issuer_key)
      above = AllPaths({voucher.issuer(), *voucher.issuer_key}, time, {}, vouchers, below,
                       is_registrys_key);
    for (PartialPath& path : above) {
      Extend(path, {voucher, own, dns, demand.address, is_issuer && is_trusted}, time,
             traffic_.policy);
      if (path.IsGood()) good.push_back(&voucher);
      paths.push_back(std::move(path));
    }
  }
  if (paths.empty())
    return {{.steps = {verifier::PathStep{identity}}, .gap = verifier::Reason::kNoAnchor}};

  const verifier::KeyFacts key{anchor, good,
                               std::ranges::count(tree_, identity.det, &Voucher::issuer) > 0};
  is_registrys_key = IsRegistrysKey(key);
  for (PartialPath& path : paths) {
    if (!path.IsGood()) continue;
    path.authority = AuthorityOf(key);
    if (const auto* ranges = anchor != nullptr ? AddressRangesOf(key) : nullptr)
      path.ranges = ranges;
  }
  return paths;
}

verifier::Path Paths::BestThrough(const Vouchers& vouchers, const drip::Identity& identity,
                                  Time time, const verifier::Demand& demand) const {
  bool is_registrys_key = false;
  const std::vector<PartialPath> paths =
      AllPaths(identity, time, demand, vouchers, {}, is_registrys_key);
  verifier::Path best = Conclude(*std::ranges::min_element(paths, verifier::IsBetter));
  best.ends_in_authority = best.status == verifier::PathStatus::kGood && is_registrys_key;
  return best;
}

verifier::Path Paths::Best(const drip::Identity& identity, Time time,
                           const verifier::Demand& demand, const Vouchers& own) const {
  verifier::Path path = BestThrough(tree_, identity, time, demand);
  path.is_in_tree = true;
  if (path.status != verifier::PathStatus::kGood && !path.IsRevoked()) {
    Vouchers all = tree_;
    for (const Vouchers* more : {&own, &from_dns_}) {
      for (const Voucher& voucher : *more) AddOnce(voucher, all);
    }
    path = BestThrough(all, identity, time, demand);
  }
  if (traffic_.awaits_dns && path.steps.back().issuer)
    return {verifier::PathStatus::kMissing, verifier::Reason::kAwaitingDns, path.steps};
  return path;
}

}  // namespace dime::test::reference

// How vouchers and answers enter a key store. key_paths.cc reads paths from it.
#include "verifier/keys/key_store.h"

namespace dime::verifier {
namespace {

constexpr size_t kMaxLinksPerRecord = 16;

}  // namespace

void KeyStore::SetTrust(const Trust& trust) {
  ++withdrawals_;
  if (!tree_.SetTrust(trust)) return;
  // The tree grows anew from the new anchors. It does so apart from the pool, whose bound would
  // otherwise drop keys that are in use.
  absl::flat_hash_map<drip::Det, std::vector<std::pair<Voucher, bool>>> by_issuer;
  for (auto& held : tree_.TakeAll()) by_issuer[held.first.issuer()].push_back(std::move(held));
  std::vector<drip::Det> issuers;
  for (const Anchor& anchor : trust.anchors) issuers.push_back(anchor.identity.det);
  for (size_t i = 0; i < issuers.size(); ++i) {
    const auto issued = by_issuer.find(issuers[i]);
    if (issued == by_issuer.end()) continue;
    std::erase_if(issued->second, [&](const std::pair<Voucher, bool>& held) {
      if (!tree_.Admits(held.first)) return false;
      issuers.push_back(held.first.subject().det);
      tree_.Insert(held.first, now_);
      tree_.Touch(issuers.back(), held.second);
      return true;
    });
  }
  for (const auto& [issuer, left] : by_issuer) {
    for (const auto& [voucher, is_used] : left) pool_.Add({voucher, voucher.subject().det});
  }
  for (const drip::Det& issuer : issuers) {
    dns_.MarkAnchored(issuer);
    std::vector<Voucher> admitted;
    Promote(issuer, admitted);
    for (Voucher& voucher : admitted) Grow(std::move(voucher));
  }
  tree_.Trim();
}

void KeyStore::AdvanceTo(Time now) {
  now_ = now;
  if (shared_cache_ != nullptr) ReadNews();
}

bool KeyStore::Borrow(const drip::Det& det) {
  const bool has_learned = BorrowFromBundles(det);
  return BorrowFromCache(det) || has_learned;
}

VoucherCheck KeyStore::Hear(Voucher& voucher, OwnLinks own) {
  if (!tree_.Has(voucher.issuer())) Borrow(voucher.issuer());
  const VoucherCheck check = Add(voucher, std::nullopt, own);
  if (check == VoucherCheck::kIssuerKeyUnknown) awaited_.push_back(voucher.issuer());
  return check;
}

VoucherCheck KeyStore::Supply(Voucher::Document document) {
  Voucher voucher = Voucher::Of(std::move(document), KeySource::kSupplied, now_);
  if (!tree_.Has(voucher.issuer())) BorrowFromBundles(voucher.issuer());
  return Add(voucher, voucher.subject().det, {});
}

VoucherCheck KeyStore::Add(Voucher& voucher, const std::optional<drip::Det>& about, OwnLinks own) {
  if (Voucher* held = tree_.Find(voucher.subject(), voucher.id); held && held->SameAs(voucher)) {
    voucher.issuer_key = held->issuer_key;
    Share(*held);
    return VoucherCheck::kGood;
  }
  const Voucher* waiting = pool_.Find(voucher, about);
  if (waiting != nullptr && !voucher.issuer_key) voucher = *waiting;
  const drip::Identity& subject = voucher.subject();
  voucher.has_sound_key = voucher.has_sound_key ||
                          std::ranges::count(tree_.KeysOf(subject.det), subject.key) > 0 ||
                          HasSoundKey(voucher);
  if (!voucher.has_sound_key) return VoucherCheck::kBadKey;
  const VoucherCheck check = CheckSignature(voucher, FindKeys(voucher.issuer(), own));
  if (tree_.Admits(voucher)) {
    Grow(voucher);
    tree_.Trim();
  } else if (about) {
    if (waiting == nullptr) changed_.push_back(*about);
    pool_.Add({voucher, about});
  } else if (!voucher.is_forged && ScopeOf(voucher) != drip::Scope::kOutside) {
    pool_.Add({voucher});
  }
  return check;
}

void KeyStore::Grow(Voucher voucher) {
  std::vector<Voucher> admitted = {std::move(voucher)};
  for (size_t i = 0; i < admitted.size(); ++i) {
    const drip::Identity subject = admitted[i].subject();
    if (tree_.Find(subject, admitted[i].id) != nullptr) continue;
    // A certificate may say that a key is no authority after all.
    if (admitted[i].certificate() != nullptr && tree_.MayEndorse(subject)) ++withdrawals_;
    Share(admitted[i]);
    tree_.Insert(std::move(admitted[i]), now_);
    dns_.MarkAnchored(subject.det);
    changed_.push_back(subject.det);
    if (tree_.MayEndorse(subject)) Promote(subject.det, admitted);
  }
}

void KeyStore::Promote(const drip::Det& issuer, std::vector<Voucher>& admitted) {
  for (VoucherPool::Waiting& waiting : pool_.TakeIssuedBy(issuer)) {
    CheckSignature(waiting.voucher, tree_.KeysOf(issuer));
    if (tree_.Admits(waiting.voucher)) {
      admitted.push_back(std::move(waiting.voucher));
    } else if (waiting.about) {
      pool_.Add(std::move(waiting));
    }
  }
}

void KeyStore::Supply(const drip::Denial& denial, Time time) {
  ++withdrawals_;
  changed_.push_back(denial.det);
  dns_.AddDenial(denial.det,
                 {time, time, denial.current_until.value_or(time), denial.zone_digits, true},
                 tree_.Has(denial.det));
}

void KeyStore::Apply(const DnsAnswer& answer) {
  const auto add = [&](Voucher::Document document) {
    Voucher voucher = Voucher::Of(std::move(document), KeySource::kDns, now_);
    if (!tree_.Has(voucher.issuer())) Borrow(voucher.issuer());
    Add(voucher, answer.det, {});
  };
  if (answer.brid) {
    const std::vector<drip::Endorsement> links = answer.brid->Endorsements(policy_.dialects);
    for (size_t i = 0; i < std::min(links.size(), kMaxLinksPerRecord); ++i) add(links[i]);
  }
  if (answer.certificate) add(answer.certificate);

  const DnsFacts* before = dns_.FactsOf(answer.det);
  const bool was_denied = before != nullptr && !before->denials.empty();
  const bool is_anchored = tree_.Has(answer.det);
  dns_.Apply(answer, is_anchored);
  changed_.push_back(answer.det);
  if (!is_anchored) return;
  const DnsFacts& after = *dns_.FactsOf(answer.det);
  if (!was_denied && !after.denials.empty()) ++withdrawals_;
  if (shared_cache_ != nullptr && after.is_registered) {
    const auto shared = shared_cache_->RevocationStatusOf(answer.det);
    if (was_denied || (shared && shared->denied_since))
      update_.revocation_statuses.push_back({answer.det, answer.checked});
  }
}

}  // namespace dime::verifier

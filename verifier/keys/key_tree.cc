#include "verifier/keys/key_tree.h"

namespace dime::verifier {
namespace {

// Only authorities can reach these bounds.
constexpr size_t kMaxKeysPerDet = 4;
constexpr size_t kMaxVouchersPerKey = 8;
constexpr size_t kMaxKeysTouched = 16;

// Anyone can replay a key's old endorsements, so those go first. After them goes one of the issuer
// that has the most, so that one authority cannot push out another's.
void DropLeastUseful(std::vector<Voucher>& vouchers, Time ended_before) {
  const auto worth = [&](const Voucher& voucher) {
    const auto is_alike = [&](const Voucher& other) {
      return other.issuer() == voucher.issuer() &&
             other.document.index() == voucher.document.index();
    };
    return std::tuple(voucher.validity().not_after >= ended_before,
                      -std::ranges::count_if(vouchers, is_alike), voucher.validity().not_before);
  };
  vouchers.erase(std::ranges::min_element(vouchers, {}, worth));
}

}  // namespace

bool KeyTree::SetTrust(const Trust& trust) {
  trusted_ = {trust.trusted.begin(), trust.trusted.end()};
  decltype(anchors_) anchors;
  for (const Anchor& anchor : trust.anchors) anchors[anchor.identity.det].push_back(anchor);
  return std::exchange(anchors_, anchors) != anchors;
}

std::vector<std::pair<Voucher, bool>> KeyTree::TakeAll() {
  std::vector<std::pair<Voucher, bool>> all;
  for (std::list<drip::Det>* order : {&used_, &unused_}) {
    for (const drip::Det& det : std::exchange(*order, {}))
      ForEachVoucherOf(det, [&](const Voucher& held) { all.emplace_back(held, order == &used_); });
  }
  entries_.clear();
  return all;
}

bool KeyTree::MayEndorse(const drip::Identity& identity) const {
  if (const Anchor* anchor = AnchorOf(identity)) return AuthorityOf({anchor}) == Authority::kYes;
  return std::ranges::any_of(VouchersOf(identity), [](const Voucher& voucher) {
    const std::array alone = {&voucher};
    return AuthorityOf({.vouchers = alone}) == Authority::kYes;
  });
}

bool KeyTree::Admits(const Voucher& voucher) const {
  return voucher.issuer_key && voucher.issuer() != voucher.subject().det &&
         ScopeOf(voucher) != drip::Scope::kOutside &&
         MayEndorse({voucher.issuer(), *voucher.issuer_key}) &&
         LeadsToAnchorFor({voucher.issuer(), *voucher.issuer_key},
                          voucher.subject().det.hierarchy());
}

// A neighbour's apex must not get keys with our numbers into the tree, where they could push out
// the vouchers of our aircraft.
bool KeyTree::LeadsToAnchorFor(const drip::Identity& key, drip::HierarchyId numbers) const {
  absl::InlinedVector<drip::Identity, kMaxKeysTouched> keys = {key};
  for (size_t i = 0; i < keys.size(); ++i) {
    if (AnchorFor(keys[i], numbers) != nullptr) return true;
    for (const Voucher& voucher : VouchersOf(keys[i])) {
      // Below the apex, a key in the tree has been admitted for these very numbers.
      if (drip::TierOf(keys[i].det.hierarchy()) != drip::Tier::kApex) return true;
      const drip::Identity issuer{voucher.issuer(), *voucher.issuer_key};
      if (keys.size() < kMaxKeysTouched && std::ranges::count(keys, issuer) == 0)
        keys.push_back(issuer);
    }
  }
  return false;
}

void KeyTree::Insert(Voucher voucher, Time now) {
  const drip::Identity subject = voucher.subject();
  if (IsAnchor(voucher.issuer())) endorsing_anchors_.insert(voucher.issuer());
  const auto [found, is_new] = entries_.try_emplace(subject.det);
  std::vector<Key>& keys = found->second.keys;
  if (is_new) found->second.place = unused_.insert(unused_.end(), subject.det);
  auto key = std::ranges::find(keys, subject.key, &Key::key);
  if (key == keys.end()) {
    if (keys.size() == kMaxKeysPerDet) keys.pop_back();
    key = keys.insert(keys.end(), {subject.key, {}});
  }
  key->vouchers.push_back(std::move(voucher));
  if (key->vouchers.size() > kMaxVouchersPerKey)
    DropLeastUseful(key->vouchers, now - policy_.path_wait);
  Touch(subject.det, false);
}

Voucher* KeyTree::Find(const drip::Identity& subject, uint64_t voucher_id) {
  const std::span<const Voucher> vouchers = VouchersOf(subject);
  const auto found = std::ranges::find(vouchers, voucher_id, &Voucher::id);
  return found != vouchers.end() ? const_cast<Voucher*>(&*found) : nullptr;
}

// Issuers come after their subjects, so that the tree loses its leaves first.
void KeyTree::Touch(const drip::Det& det, bool is_used) {
  absl::InlinedVector<drip::Det, kMaxKeysTouched> dets = {det};
  for (size_t i = 0; i < dets.size(); ++i) {
    const auto found = entries_.find(dets[i]);
    if (found == entries_.end()) continue;
    Entry& entry = found->second;
    std::list<drip::Det>& from = entry.is_used ? used_ : unused_;
    entry.is_used |= is_used;
    std::list<drip::Det>& to = entry.is_used ? used_ : unused_;
    to.splice(to.end(), from, entry.place);
    for (const Key& key : entry.keys) {
      for (const Voucher& voucher : key.vouchers) {
        if (dets.size() < kMaxKeysTouched && std::ranges::count(dets, voucher.issuer()) == 0)
          dets.push_back(voucher.issuer());
      }
    }
  }
}

void KeyTree::Trim() {
  for (const auto& [order, limit] : {std::pair(&used_, policy_.max_proven_keys),
                                     std::pair(&unused_, policy_.max_unproven_keys)}) {
    for (; order->size() > limit; order->pop_front()) entries_.erase(order->front());
  }
}

Keys KeyTree::KeysOf(const drip::Det& det) const {
  Keys keys;
  if (const auto entry = entries_.find(det); entry != entries_.end()) {
    for (const Key& key : entry->second.keys) keys.push_back(key.key);
  }
  if (const auto anchors = anchors_.find(det); anchors != anchors_.end()) {
    for (const Anchor& anchor : anchors->second) {
      if (std::ranges::count(keys, anchor.identity.key) == 0) keys.push_back(anchor.identity.key);
    }
  }
  return keys;
}

std::span<const Voucher> KeyTree::VouchersOf(const drip::Identity& identity) const {
  const auto entry = entries_.find(identity.det);
  if (entry == entries_.end()) return {};
  for (const Key& key : entry->second.keys) {
    if (drip::AreEqual(key.key, identity.key)) return key.vouchers;
  }
  return {};
}

const Anchor* KeyTree::AnchorOf(const drip::Identity& identity) const {
  const auto anchors = anchors_.find(identity.det);
  if (anchors == anchors_.end()) return nullptr;
  const auto anchor = std::ranges::find(anchors->second, identity, &Anchor::identity);
  return anchor != anchors->second.end() ? &*anchor : nullptr;
}

const Anchor* KeyTree::AnchorFor(const drip::Identity& identity, drip::HierarchyId numbers) const {
  const auto anchors = anchors_.find(identity.det);
  if (anchors == anchors_.end()) return nullptr;
  const auto anchor = std::ranges::find_if(anchors->second, [&](const Anchor& one) {
    return one.identity == identity && MayVouchFor(one, numbers);
  });
  return anchor != anchors->second.end() ? &*anchor : nullptr;
}

}  // namespace dime::verifier

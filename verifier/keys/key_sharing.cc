// What a key graph borrows from the shared cache, and what it offers to others.
#include "verifier/keys/key_store.h"

namespace dime::verifier {

bool KeyStore::Borrow(const drip::Det& det) {
  if (shared_cache_ == nullptr) return false;
  constexpr size_t kMaxDets = 16;
  absl::InlinedVector<drip::Det, kMaxDets> dets = {det};
  const auto follow = [&](const drip::Det& issuer) {
    if (dets.size() < kMaxDets && std::find(dets.begin(), dets.end(), issuer) == dets.end())
      dets.push_back(issuer);
  };
  std::vector<Voucher> lacking;
  for (size_t i = 0; i < dets.size(); ++i) {
    for (const drip::Endorsement& link : shared_cache_->LinksTo(dets[i])) {
      follow(link.parent());
      Voucher voucher{link, VoucherIdOf(link), KeySource::kAir, now_};
      voucher.shared = now_;
      const Key* key = FindKey(link.child());
      if (key == nullptr ||
          std::none_of(key->vouchers.begin(), key->vouchers.end(),
                       [&](const Voucher& known) { return known.SameAs(voucher); })) {
        lacking.push_back(std::move(voucher));
      }
    }
    if (const auto entry = entries_.find(dets[i]); entry != entries_.end()) {
      for (const Key& key : entry->second.keys) {
        for (const Voucher& voucher : key.vouchers) follow(voucher.issuer());
      }
    }
  }
  // From the top down, so that each is checked as it comes.
  for (auto voucher = lacking.rbegin(); voucher != lacking.rend(); ++voucher) AddVoucher(*voucher);
  return !lacking.empty();
}

void KeyStore::Share(const drip::Identity& subject, uint64_t voucher_id) {
  Key* key = shared_cache_ != nullptr ? FindKey(subject) : nullptr;
  if (key == nullptr) return;
  // A key from DNS counts too, since whoever takes over may find DNS down.
  for (Voucher& voucher : key->vouchers) {
    if (voucher.id != voucher_id || voucher.link() == nullptr ||
        now_ - voucher.shared < kRetellAfter)
      continue;
    voucher.shared = now_;
    update_.links.push_back(*voucher.link());
  }
  DnsState& dns = entries_.at(subject.det).dns;
  if (!dns.denied_since || now_ - dns.denial_shared < kRetellAfter) return;
  dns.denial_shared = now_;
  update_.standings.push_back({subject.det, dns.last_denied, dns.denied_since,
                               dns.denying_zone_digits, dns.denial_current_until});
}

bool KeyStore::BorrowDenial(const drip::Det& det) {
  if (shared_cache_ == nullptr) return false;
  DnsState& dns = entries_.at(det).dns;
  if (!dns.expires || dns.registered || dns.denied_since) return false;
  const auto denial = shared_cache_->DenialOf(det);
  if (!denial || denial->checked < dns.last_registered) return false;
  ++withdrawals_;
  dns.denied_since = denial->denied_since;
  dns.last_denied = denial->checked;
  dns.denying_zone_digits = denial->zone_digits;
  dns.denial_current_until = denial->current_until;
  return true;
}

}  // namespace dime::verifier

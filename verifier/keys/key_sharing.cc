// What a key store borrows from the shared cache, and what it offers to others.
#include "verifier/keys/key_store.h"

namespace dime::verifier {

bool KeyStore::BorrowFromCache(const drip::Det& det) {
  if (shared_cache_ == nullptr) return false;
  constexpr size_t kMaxDets = 16;
  absl::InlinedVector<drip::Det, kMaxDets> dets = {det};
  std::vector<Voucher> lacking;
  for (size_t i = 0; i < dets.size(); ++i) {
    for (const drip::Endorsement& link : shared_cache_->LinksTo(dets[i])) {
      if (dets.size() < kMaxDets && std::ranges::count(dets, link.parent()) == 0)
        dets.push_back(link.parent());
      Voucher voucher = Voucher::Of(link, KeySource::kAir, now_);
      voucher.shared = now_;
      if (tree_.Find(link.child(), voucher.id) == nullptr) lacking.push_back(std::move(voucher));
    }
  }
  // From the top down, so that each is checked as it comes.
  for (auto voucher = lacking.rbegin(); voucher != lacking.rend(); ++voucher)
    Add(*voucher, std::nullopt, {});
  return !lacking.empty();
}

bool KeyStore::BorrowRevocationStatus(const drip::Det& det) {
  if (shared_cache_ == nullptr || !tree_.Has(det)) return false;
  const std::optional<PartitionUpdate::RevocationStatus> revocation =
      shared_cache_->RevocationStatusOf(det);
  if (!revocation) return false;
  const auto count_denials = [&] {
    const DnsFacts* facts = dns_.FactsOf(det);
    return facts != nullptr ? facts->denials.size() : 0;
  };
  const size_t before = count_denials();
  if (revocation->denied_since) {
    if (revocation->record_above) dns_.AddRegistration(*revocation->record_above, kEarliestTime);
    dns_.AddDenial(det,
                   {*revocation->denied_since, revocation->checked, revocation->current_until,
                    revocation->zone_digits},
                   true);
  } else {
    dns_.AddRegistration(det, revocation->checked);
  }
  if (count_denials() > before) ++withdrawals_;
  return before + count_denials() > 0;
}

void KeyStore::ReadNews() {
  for (const SharedCache::News& news : shared_cache_->NewsSince(news_read_)) {
    const bool shows_an_authority =
        news.issuer && tree_.IsAnchor(*news.issuer) && !tree_.HasEndorsed(*news.issuer);
    if (shows_an_authority || tree_.Has(news.det) || pool_.WaitsFor(news.det))
      BorrowFromCache(news.det);
    BorrowRevocationStatus(news.det);
    changed_.push_back(news.det);
  }
}

// A Link from DNS counts too, since whoever takes over may find DNS down.
void KeyStore::Share(Voucher& voucher) {
  if (shared_cache_ == nullptr || voucher.link() == nullptr || now_ - voucher.shared < kRetellAfter)
    return;
  voucher.shared = now_;
  update_.links.push_back(*voucher.link());
}

// It also shields the records that show the path's denials to count.
void KeyStore::Share(const Path& path) {
  for (size_t i = 0; i < path.steps.size(); ++i) {
    const drip::Identity& subject = path.steps[i].identity;
    Voucher* voucher = tree_.Find(subject, path.steps[i].voucher_id);
    if (voucher == nullptr) continue;
    Share(*voucher);
    const DnsFacts* facts = dns_.FactsOf(subject.det);
    if (facts == nullptr || facts->denials.empty()) continue;
    const drip::Det* record = RecordAbove(path, i);
    if (record == nullptr && !path.steps[i].heeds_denials) continue;
    const KnownDenial denial = *std::ranges::max_element(
        facts->denials, {},
        [](const KnownDenial& one) { return std::pair(one.zone_digits, one.last); });
    const std::optional<drip::Det> above =
        record != nullptr ? std::optional(*record) : std::nullopt;
    if (above) dns_.Keep(*above);
    if (shared_cache_ == nullptr || !dns_.IsDueForSharing(subject.det, now_, kRetellAfter))
      continue;
    update_.revocation_statuses.push_back(
        {subject.det, denial.last, denial.since, denial.zone_digits, denial.current_until, above});
  }
}

}  // namespace dime::verifier

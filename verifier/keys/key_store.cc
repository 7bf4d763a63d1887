#include "verifier/keys/key_store.h"

#include <tuple>

#include "verifier/keys/path_search.h"
#include "verifier/support/digest.h"

namespace dime::verifier {
namespace {

constexpr size_t kMaxKeysPerDet = 4;
constexpr size_t kMaxVouchersPerKey = 8;
constexpr size_t kMaxLinksPerRecord = 16;
constexpr size_t kMaxExportedDets = 64;

}  // namespace

void KeyStore::SetTrust(const Trust& trust) {
  ++withdrawals_;
  anchors_.clear();
  for (const Anchor& anchor : trust.anchors) anchors_[anchor.identity.det].push_back(anchor);
  trusted_ = {trust.trusted.begin(), trust.trusted.end()};
}

VoucherCheck KeyStore::Add(const drip::Endorsement& endorsement, KeySource source) {
  if (shared_cache_ != nullptr && !IsRooted(endorsement.parent())) Borrow(endorsement.parent());
  const VoucherCheck check = AddVoucher({endorsement, VoucherIdOf(endorsement), source, now_});
  // Only a search tells whether it is worth sharing.
  if (shared_cache_ != nullptr && source == KeySource::kAir && check == VoucherCheck::kGood &&
      IsRooted(endorsement.parent())) {
    FetchPath(endorsement.child(), now_);
  }
  return check;
}

VoucherCheck KeyStore::Add(Voucher::CertificatePtr certificate, KeySource source) {
  const uint64_t id = DigestOf(certificate->der());
  return AddVoucher({std::move(certificate), id, source, now_});
}

VoucherCheck KeyStore::Add(const drip::adsb::Token& token, KeySource source) {
  if (shared_cache_ != nullptr && !IsRooted(token.parent())) Borrow(token.parent());
  return AddVoucher({token, VoucherIdOf(token), source, now_});
}

VoucherCheck KeyStore::AddVoucher(Voucher voucher) {
  const drip::Identity subject = voucher.subject();
  Key* key = FindKey(subject);
  if (key == nullptr && !drip::CheckIdentity(subject).ok()) return VoucherCheck::kBadKey;

  // A key that hashes to its DET is worth knowing whoever sent it: it shows forgeries to be such.
  Entry& entry = Touch(subject.det);
  if (key == nullptr) {
    if (entry.keys.size() == kMaxKeysPerDet) entry.keys.pop_back();
    key = &entry.keys.emplace_back(Key{subject.key, {}});
    changed_.push_back(subject.det);
  }
  std::vector<Voucher>& vouchers = key->vouchers;
  const auto known = std::find_if(vouchers.begin(), vouchers.end(),
                                  [&](const Voucher& other) { return other.SameAs(voucher); });
  const VoucherCheck check = CheckSignature(known != vouchers.end() ? *known : voucher);
  const bool is_rooted = check == VoucherCheck::kGood && IsRooted(voucher.issuer());
  if (is_rooted && (!entry.rooted || known == vouchers.end())) changed_.push_back(subject.det);
  entry.rooted |= is_rooted;
  if (check == VoucherCheck::kIssuerKeyUnknown) awaited_.push_back(voucher.issuer());
  if (known != vouchers.end()) {
    if (check == VoucherCheck::kBadSignature) vouchers.erase(known);
  } else if (check != VoucherCheck::kBadSignature) {
    MakeRoom(vouchers);
    vouchers.push_back(std::move(voucher));
  }
  Evict();
  return check;
}

VoucherCheck KeyStore::CheckSignature(Voucher& voucher) {
  if (voucher.issuer_key) return VoucherCheck::kGood;
  const Keys keys = FindKeys(voucher.issuer());
  for (const drip::PublicKey& key : keys) {
    if (!voucher.IsSignedBy(key)) continue;
    voucher.issuer_key = key;
    const auto anchors = anchors_.find(voucher.issuer());
    if (anchors != anchors_.end() && voucher.issuer() != voucher.subject().det) {
      for (Anchor& anchor : anchors->second) anchor.is_authority |= anchor.may_endorse;
    }
    return VoucherCheck::kGood;
  }
  return keys.empty() ? VoucherCheck::kIssuerKeyUnknown : VoucherCheck::kBadSignature;
}

bool KeyStore::CheckVouchersOf(const drip::Identity& identity) {
  bool has_changed = false;
  std::vector<Voucher>& vouchers = FindKey(identity)->vouchers;
  for (auto voucher = vouchers.begin(); voucher != vouchers.end();) {
    const bool was_checked = voucher->issuer_key.has_value();
    const VoucherCheck check = CheckSignature(*voucher);
    has_changed |= !was_checked && check != VoucherCheck::kIssuerKeyUnknown;
    voucher = check == VoucherCheck::kBadSignature ? vouchers.erase(voucher) : voucher + 1;
  }
  return has_changed;
}

// Anyone can endorse anyone, so what a forger can make goes first.
void KeyStore::MakeRoom(std::vector<Voucher>& vouchers) const {
  if (vouchers.size() < kMaxVouchersPerKey) return;
  const auto worth = [&](const Voucher& voucher) {
    const bool current = voucher.validity().not_after + policy_.path_wait >= now_;
    const bool established = voucher.issuer_key && IsEstablishedIssuer(voucher.issuer());
    return std::tuple(current && voucher.proven, current && established, established,
                      voucher.issuer_key && IsRooted(voucher.issuer()),
                      voucher.source != KeySource::kAir, voucher.learned);
  };
  vouchers.erase(
      std::min_element(vouchers.begin(), vouchers.end(),
                       [&](const Voucher& a, const Voucher& b) { return worth(a) < worth(b); }));
}

void KeyStore::Add(const drip::Denial& denial, Time time) {
  Entry& entry = Touch(denial.det);
  DnsState& dns = entry.dns;
  withdrawals_ += entry.proven ? 1 : 0;
  changed_.push_back(denial.det);
  dns.last_denied = std::max(dns.last_denied, time);
  // No zone is nearer to a DET than that of its own numbers.
  const size_t digits =
      std::min(denial.zone_digits, drip::ZonePrefixDigits(drip::TierOf(denial.det.hierarchy())));
  if (!dns.denied_since || digits > dns.denying_zone_digits) {
    dns.denied_since = time;
    dns.denying_zone_digits = digits;
    dns.denial_current_until = {};
  }
  if (digits == dns.denying_zone_digits)
    dns.denial_current_until =
        std::max(dns.denial_current_until, denial.current_until.value_or(time));
  Evict();
}

void KeyStore::Apply(const DnsAnswer& answer) {
  DnsState& dns = Touch(answer.det).dns;
  changed_.push_back(answer.det);
  dns.asked = false;
  dns.expires = answer.expires;
  dns.registered = answer.secure && answer.outcome == DnsAnswer::Outcome::kFound;
  // Only a signed answer lifts a denial. Otherwise cutting DNS off would undo a revocation.
  if (dns.registered) {
    if (shared_cache_ != nullptr && (dns.denied_since || shared_cache_->DenialOf(answer.det)))
      update_.standings.push_back({answer.det, answer.checked});
    dns.denied_since.reset();
    dns.denial_shared = {};
    dns.last_registered = answer.checked;
  }
  if (answer.secure && answer.outcome == DnsAnswer::Outcome::kAbsent) {
    Add(drip::Denial{answer.det, answer.zone_digits, answer.current_until}, answer.checked);
  }
  if (answer.brid) {
    const std::vector<drip::Endorsement> links = answer.brid->Endorsements(policy_.dialects);
    for (size_t i = 0; i < std::min(links.size(), kMaxLinksPerRecord); ++i) {
      Add(links[i], KeySource::kDns);
    }
  }
  if (answer.certificate) Add(answer.certificate, KeySource::kDns);
  Evict();
}

KeyStore::Keys KeyStore::FindKeys(const drip::Det& det) const {
  Keys keys;
  if (const auto entry = entries_.find(det); entry != entries_.end()) {
    for (const Key& key : entry->second.keys) keys.push_back(key.key);
  }
  if (const auto anchors = anchors_.find(det); anchors != anchors_.end()) {
    for (const Anchor& anchor : anchors->second) {
      if (std::find(keys.begin(), keys.end(), anchor.identity.key) == keys.end()) {
        keys.push_back(anchor.identity.key);
      }
    }
  }
  return keys;
}

KeyStore::Keys KeyStore::FetchKeys(const drip::Det& det) {
  Keys keys = FindKeys(det);
  if (keys.empty() && Borrow(det)) keys = FindKeys(det);
  if (keys.empty()) {
    awaited_.push_back(det);
    WantLookup({det, false});
    Evict();
  }
  return keys;
}

Path KeyStore::FindPath(const drip::Identity& identity, Time time, const Demand& demand) const {
  return SearchPath(*this, identity, time, demand, nullptr);
}

Path KeyStore::FetchPath(const drip::Identity& identity, Time time, const Demand& demand) {
  Path path;
  SearchNotes notes;
  bool has_borrowed = false;
  // Each round can check the signatures one tier further up.
  for (size_t round = 0; round < 2 * policy_.max_path_length; ++round) {
    notes = {};
    path = SearchPath(*this, identity, time, demand, &notes);
    bool has_learned = false;
    for (const drip::Identity& subject : notes.unchecked) has_learned |= CheckVouchersOf(subject);
    for (const auto& proper : notes.proper) has_learned |= BorrowDenial(proper.first.det);
    if (!has_learned && path.status != PathStatus::kGood && !std::exchange(has_borrowed, true))
      has_learned = Borrow(identity.det);
    if (!has_learned) break;
  }
  for (const auto& [subject, voucher_id] : notes.proper) Share(subject, voucher_id);
  for (const DnsRequest& request : notes.dets) {
    WantLookup(request);
    if (path.status != PathStatus::kGood) awaited_.push_back(request.det);
  }
  Evict();
  return path;
}

KeyStore::Key* KeyStore::FindKey(const drip::Identity& identity) {
  const auto entry = entries_.find(identity.det);
  if (entry == entries_.end()) return nullptr;
  for (Key& key : entry->second.keys) {
    if (key.key == identity.key) return &key;
  }
  return nullptr;
}

std::span<const Voucher> KeyStore::VouchersOf(const drip::Identity& identity) const {
  const auto entry = entries_.find(identity.det);
  if (entry == entries_.end()) return {};
  for (const Key& key : entry->second.keys) {
    if (key.key == identity.key) return key.vouchers;
  }
  return {};
}

const Anchor* KeyStore::AnchorOf(const drip::Identity& identity) const {
  const auto anchors = anchors_.find(identity.det);
  if (anchors == anchors_.end()) return nullptr;
  for (const Anchor& anchor : anchors->second) {
    if (anchor.identity == identity) return &anchor;
  }
  return nullptr;
}

const DnsState* KeyStore::DnsStateOf(const drip::Det& det) const {
  const auto entry = entries_.find(det);
  return entry != entries_.end() ? &entry->second.dns : nullptr;
}

bool KeyStore::AwaitsFirstAnswer(const drip::Det& det) const {
  if (dns_use_ == DnsUse::kNever || !det.is_supported()) return false;
  const DnsState* dns = DnsStateOf(det);
  return dns == nullptr || !dns->expires;
}

bool KeyStore::IsRooted(const drip::Det& det) const {
  const auto entry = entries_.find(det);
  return (entry != entries_.end() && entry->second.rooted) || anchors_.contains(det);
}

bool KeyStore::IsEstablishedIssuer(const drip::Det& det) const {
  const auto entry = entries_.find(det);
  return (entry != entries_.end() && entry->second.proven_issuer) || anchors_.contains(det);
}

KeyStore::Assurance KeyStore::MarkProven(const Path& path, Time time) {
  // The search also keeps the path from eviction and shares it, so it is not put off for long.
  constexpr Duration kLongestAssurance = 30s;
  Assurance assurance{{time, kLatestTime}, now_ + kLongestAssurance, withdrawals_};
  for (const PathStep& step : path.steps) {
    if (step.validity)
      assurance.times.not_after = std::min(assurance.times.not_after, step.validity->not_after);
    const auto found = entries_.find(step.identity.det);
    if (found == entries_.end()) continue;
    Entry& entry = found->second;
    proven_.splice(proven_.end(), entry.proven ? proven_ : unproven_, entry.place);
    if (entry.dns.denied_since) assurance.expires = now_;
    if (dns_use_ == DnsUse::kKeepCurrent && step.validity && entry.dns.expires)
      assurance.expires = std::min(assurance.expires, *entry.dns.expires);
    entry.proven = entry.rooted = true;
    entry.proven_issuer |= &step != &path.steps.back();
    for (Key& key : entry.keys) {
      for (Voucher& voucher : key.vouchers) voucher.proven |= voucher.id == step.voucher_id;
    }
  }
  Evict();
  return assurance;
}

KeyStore::Entry& KeyStore::Touch(const drip::Det& det) {
  const auto [found, is_new] = entries_.try_emplace(det);
  Entry& entry = found->second;
  if (is_new) {
    entry.place = unproven_.insert(unproven_.end(), det);
  } else if (!entry.proven) {
    unproven_.splice(unproven_.end(), unproven_, entry.place);
  }
  return entry;
}

void KeyStore::WantLookup(const DnsRequest& request) {
  if (dns_use_ == DnsUse::kNever || !request.det.is_supported()) return;
  DnsState& dns = Touch(request.det).dns;
  const bool stale = !dns.expires || (dns_use_ == DnsUse::kKeepCurrent && now_ >= *dns.expires);
  if (stale && !std::exchange(dns.asked, true)) requests_.push_back(request);
}

void KeyStore::Evict() {
  const auto trim = [&](std::list<drip::Det>& pool, size_t limit) {
    for (; pool.size() > limit; pool.pop_front()) entries_.erase(pool.front());
  };
  trim(proven_, policy_.max_proven_keys);
  trim(unproven_, policy_.max_unproven_keys);
}

std::vector<drip::Fact> KeyStore::FactsAbout(std::vector<drip::Det> dets) const {
  std::vector<drip::Fact> facts;
  absl::flat_hash_set<drip::Det> done;
  for (size_t i = 0; i < dets.size() && done.size() < kMaxExportedDets; ++i) {
    const auto entry = entries_.find(dets[i]);
    if (entry == entries_.end() || !done.insert(dets[i]).second) continue;
    if (const DnsState& dns = entry->second.dns; dns.denied_since) {
      const drip::Denial denial{dets[i], dns.denying_zone_digits, dns.denial_current_until};
      facts.push_back({*dns.denied_since, denial});
      if (dns.last_denied > *dns.denied_since) facts.push_back({dns.last_denied, denial});
    }
    for (const Key& key : entry->second.keys) {
      for (const Voucher& voucher : key.vouchers) {
        if (const drip::Certificate* certificate = voucher.certificate()) {
          facts.push_back({voucher.learned, drip::EncodedCertificate{certificate->der()}});
        } else if (const drip::adsb::Token* token = voucher.token()) {
          facts.push_back({voucher.learned, drip::EncodedEndorsement{token->bytes()}});
        } else {
          facts.push_back(
              {voucher.learned, drip::EncodedEndorsement{drip::ToBytes(voucher.link()->bytes())}});
        }
        dets.push_back(voucher.issuer());
      }
    }
  }
  return facts;
}

}  // namespace dime::verifier

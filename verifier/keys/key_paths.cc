// How keys, paths and the facts behind them are read from a key store.
#include "verifier/keys/key_store.h"

namespace dime::verifier {
namespace {

constexpr size_t kMaxExplainedDets = 32;
constexpr size_t kMaxExportedDets = 64;

void AddKey(const Voucher& voucher, const drip::Det& det, Keys& keys) {
  if (voucher.subject().det == det && std::ranges::count(keys, voucher.subject().key) == 0)
    keys.push_back(voucher.subject().key);
}

// Whether a status list spares the look-up of a step. On a path that is not good, DNS may still
// have a renewal or another issuer, unless the aircraft itself is listed.
bool IsSpared(const Path& path, const PathStep& step) {
  const PathStep& last = path.steps.back();
  if (last.check.spares_dns && last.revocation == Revocation::kRevoked) return path.is_in_tree;
  return path.status == PathStatus::kGood && step.check.spares_dns;
}

// Returns those of the DETs that a search has visited which no list spares.
std::vector<drip::Det> DetsToLookUp(const Path& path, std::vector<drip::Det> visited) {
  bool are_all_spared = path.steps.size() > 1;
  for (const PathStep& step : path.steps) {
    if (!step.issuer) continue;
    if (IsSpared(path, step)) {
      std::erase(visited, step.identity.det);
    } else {
      are_all_spared = false;
    }
  }
  return are_all_spared ? std::vector<drip::Det>() : visited;
}

drip::Fact FactOf(const Voucher& voucher) {
  if (const drip::Certificate* certificate = voucher.certificate())
    return {voucher.learned, drip::EncodedCertificate{certificate->der()}};
  if (const drip::adsb::Token* token = voucher.token())
    return {voucher.learned, drip::EncodedEndorsement{token->bytes()}};
  return {voucher.learned, drip::EncodedEndorsement{drip::ToBytes(voucher.link()->bytes())}};
}

}  // namespace

Keys KeyStore::FindKeys(const drip::Det& det, OwnLinks own) const {
  Keys keys = tree_.KeysOf(det);
  if (!keys.empty()) return keys;
  // A key that hashes to its DET shows a forgery to be one, even if nobody vouches for it.
  for (const Voucher& link : own) AddKey(link, det, keys);
  std::vector<Voucher*> explaining;
  pool_.Collect(det, explaining);
  for (const Voucher* voucher : explaining) AddKey(*voucher, det, keys);
  return keys;
}

Keys KeyStore::FetchKeys(const drip::Det& det, OwnLinks own) {
  if (!tree_.Has(det)) Borrow(det);
  Keys keys = FindKeys(det, own);
  if (keys.empty()) {
    awaited_.push_back(det);
    dns_.Want(det, false, now_);
  }
  return keys;
}

std::vector<Voucher*> KeyStore::Explaining(const drip::Det& det, OwnLinks own) const {
  std::vector<Voucher*> vouchers;
  absl::InlinedVector<drip::Det, kMaxExplainedDets> dets = {det};
  const auto follow = [&](const Voucher& voucher) {
    if (dets.size() < kMaxExplainedDets && std::ranges::count(dets, voucher.issuer()) == 0)
      dets.push_back(voucher.issuer());
  };
  std::ranges::for_each(own, follow);
  for (size_t i = 0; i < dets.size(); ++i) {
    const size_t known = vouchers.size();
    pool_.Collect(dets[i], vouchers);
    for (const Voucher* voucher : std::span(vouchers).subspan(known)) follow(*voucher);
  }
  return vouchers;
}

Path KeyStore::FindPathInTree(const PathQuestion& question) const {
  Path path = SearchPath(question, {tree_, dns_, lists_}, {}, policy_, nullptr);
  path.is_in_tree = true;
  return path;
}

Path KeyStore::Search(const PathQuestion& question, OwnLinks own,
                      std::vector<drip::Det>* visited) const {
  Path path = SearchPath(question, {tree_, dns_, lists_}, {}, policy_, visited);
  path.is_in_tree = true;
  if (path.status == PathStatus::kGood || path.IsRevoked()) return path;

  const std::vector<Voucher*> explaining = Explaining(question.identity.det, own);
  std::vector<const Voucher*> extra(explaining.begin(), explaining.end());
  for (const Voucher& link : own) extra.push_back(&link);
  Path explained = SearchPath(question, {tree_, dns_, lists_}, extra, policy_, visited);
  // The tree has lost one of these keys to its bound, and gets it back when the Link is next heard.
  return explained.status == PathStatus::kGood ? path : explained;
}

Path KeyStore::FindPath(const PathQuestion& question, OwnLinks own) const {
  return Search(question, own, nullptr);
}

const drip::Det* KeyStore::RecordAbove(const Path& path, size_t step) const {
  for (const PathStep& above : std::span(path.steps).first(step)) {
    const DnsFacts* facts = dns_.FactsOf(above.identity.det);
    if (facts != nullptr && facts->was_ever_registered) return &above.identity.det;
  }
  return nullptr;
}

bool KeyStore::NeedsAnchorsRecord(const Path& path) const {
  if (dns_.use() == DnsUse::kNever || path.steps.empty() ||
      path.steps.front().source != KeySource::kAnchor)
    return false;
  for (size_t step = 1; step < path.steps.size(); ++step) {
    const DnsFacts* facts = dns_.FactsOf(path.steps[step].identity.det);
    if (facts != nullptr && RecordAbove(path, step) == nullptr && !path.steps[step].heeds_denials &&
        !IsSpared(path, path.steps[step]) &&
        !std::ranges::all_of(facts->denials, &KnownDenial::is_supplied)) {
      return true;
    }
  }
  return false;
}

Path KeyStore::AwaitingDns(Path path) const {
  // Live, an answer may also lift an old denial. Nothing lifts that of a recording.
  if (dns_.use() == DnsUse::kNever || (dns_.use() == DnsUse::kOnce && path.IsRevoked()))
    return path;
  bool awaits =
      NeedsAnchorsRecord(path) && dns_.AwaitsAnswer(path.steps.front().identity.det, now_);
  for (PathStep& step : path.steps) {
    if (!step.issuer || IsSpared(path, step) || !dns_.AwaitsAnswer(step.identity.det, now_))
      continue;
    step.revocation = Revocation::kAwaitingAnswer;
    awaits = true;
  }
  if (!awaits) return path;
  path.status = PathStatus::kMissing;
  path.fault = Reason::kAwaitingDns;
  path.ends_in_authority = false;
  return path;
}

Path KeyStore::FetchPath(const PathQuestion& question, OwnLinks own) {
  std::vector<drip::Det> visited;
  Path path = Search(question, own, &visited);
  // A path of Links may be good already, but only the certificates say who is an authority.
  bool has_learned = false;
  for (const drip::Det& det : visited) has_learned |= BorrowFromBundles(det);
  if (path.status != PathStatus::kGood) {
    has_learned |= Borrow(question.identity.det);
    // The keys for the signatures of the explaining vouchers may have arrived since.
    const std::vector<Voucher*> explaining = Explaining(question.identity.det, own);
    for (Voucher* voucher : explaining) {
      if (voucher->issuer_key || voucher->is_forged) continue;
      Keys keys = FindKeys(voucher->issuer(), own);
      for (const Voucher* other : explaining) AddKey(*other, voucher->issuer(), keys);
      has_learned |= CheckSignature(*voucher, keys) != VoucherCheck::kIssuerKeyUnknown;
    }
  }
  if (has_learned) path = Search(question, own, &visited);
  has_learned = false;
  for (const drip::Det& det : visited) has_learned |= BorrowRevocationStatus(det);
  if (has_learned) path = Search(question, own, &visited);

  for (const drip::Det& det : visited) NoteListing(det);
  if (!path.steps.empty()) NoteListing(path.steps.front().identity.det);
  if (NeedsAnchorsRecord(path)) visited.push_back(path.steps.front().identity.det);
  for (const drip::Det& det : DetsToLookUp(path, visited)) dns_.Want(det, tree_.Has(det), now_);
  if (path.is_in_tree || tree_.Has(question.identity.det)) Share(path);
  path = AwaitingDns(std::move(path));
  if (path.status != PathStatus::kGood)
    awaited_.insert(awaited_.end(), visited.begin(), visited.end());
  return path;
}

KeyStore::Assurance KeyStore::MarkUsed(const Path& path) {
  // The search also keeps the path from eviction and shares it, so it is not put off for long.
  constexpr Duration kLongestAssurance = 30s;
  Assurance assurance{{kEarliestTime, kLatestTime}, now_ + kLongestAssurance, withdrawals_};
  tree_.Touch(path.steps.back().identity.det, true);
  for (const PathStep& step : path.steps) {
    if (!step.validity) continue;
    assurance.times = {std::max(assurance.times.not_before, step.validity->not_before),
                       std::min(assurance.times.not_after, step.validity->not_after)};
    if (step.check.is_listed_later) assurance.expires = now_;
    if (IsSpared(path, step)) {
      assurance.times.not_after =
          std::min(assurance.times.not_after, step.check.date + policy_.list_recency);
      continue;
    }
    // Whether a denial counts depends on the time of the evidence, and on other answers.
    const DnsFacts* facts = dns_.FactsOf(step.identity.det);
    const bool is_denied = facts != nullptr && !facts->denials.empty();
    assurance.expires =
        std::min(assurance.expires, is_denied ? now_ : dns_.ExpiryOf(step.identity.det));
  }
  tree_.Trim();
  return assurance;
}

std::vector<drip::Fact> KeyStore::FactsAbout(std::vector<drip::Det> dets, Time time) const {
  std::vector<drip::Fact> facts;
  absl::flat_hash_set<drip::Det> done;
  absl::flat_hash_set<uint64_t> exported;
  for (size_t i = 0; i < dets.size() && done.size() < kMaxExportedDets; ++i) {
    const drip::Det det = dets[i];
    if (!done.insert(det).second) continue;
    std::vector<Voucher*> explaining;
    pool_.Collect(det, explaining);
    std::vector<const Voucher*> vouchers(explaining.begin(), explaining.end());
    tree_.ForEachVoucherOf(det, [&](const Voucher& voucher) { vouchers.push_back(&voucher); });
    absl::flat_hash_set<drip::Det> issuers;
    for (const Voucher* voucher : vouchers) {
      dets.push_back(voucher->issuer());
      if (voucher->is_forged || !exported.insert(voucher->id).second) continue;
      facts.push_back(FactOf(*voucher));
      if (voucher->issuer_key && issuers.insert(voucher->issuer()).second)
        AddListFacts(*voucher, time, facts);
    }

    const DnsFacts* dns = dns_.FactsOf(det);
    if (dns == nullptr) continue;
    for (const KnownDenial& denial : dns->denials) {
      // A recording's denial counts on every path, so one is exported only if it counts here.
      const auto counts_by = [&](const Voucher& voucher) {
        const Demand demand{voucher.token() != nullptr ? voucher.address() : std::nullopt};
        const Path path = FindPath({voucher.subject(), denial.since, demand});
        return path.status != PathStatus::kGood && path.steps.back().heeds_denials;
      };
      if (denial.is_supplied || std::ranges::any_of(vouchers, [&](const Voucher* voucher) {
            return voucher->subject().det == det && counts_by(*voucher);
          })) {
        facts.push_back(
            {denial.since, drip::Denial{det, denial.zone_digits, denial.current_until}});
      }
    }
  }
  return facts;
}

}  // namespace dime::verifier

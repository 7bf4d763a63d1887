// What a key store takes from trust bundles and status lists.
#include "verifier/keys/key_store.h"

namespace dime::verifier {
namespace {

constexpr size_t kMaxBorrowedDets = 16;

drip::Det DetOfEntry(const drip::Det& hda, drip::StatusList::Entry entry) {
  std::array<uint8_t, drip::Det::kSize> bytes = hda.bytes();
  for (size_t i = 0; i < sizeof(entry); ++i) bytes[bytes.size() - 1 - i] = entry >> 8 * i & 0xFF;
  return drip::Det::FromBytes(bytes).value_or(hda);
}

}  // namespace

bool KeyStore::BearsOnTree(const drip::StatusList& list, const drip::StatusList* before) const {
  const drip::Det& issuer = list.head().issuer.det;
  if (!tree_.Has(issuer)) return false;
  if (before == nullptr || before->head().issuer_is_revoked != list.head().issuer_is_revoked)
    return true;
  if (before->root() == list.root()) return false;
  // Only an HDA's subjects have its own numbers, and so can be named from their entries.
  return drip::TierOf(issuer.hierarchy()) != drip::Tier::kHda ||
         std::ranges::any_of(drip::StatusList::Difference(before->entries(), list.entries()),
                             [&](uint64_t entry) { return tree_.Has(DetOfEntry(issuer, entry)); });
}

bool KeyStore::SetBundles(std::shared_ptr<const BundleSet> bundles) {
  const std::shared_ptr<const BundleSet> before = lists_.bundles();
  if (before == bundles) return false;
  // Mostly a list has only a new date, or names an aircraft that is not here.
  const bool may_matter = !before || !bundles || !bundles->HasSameVouchersAs(*before) ||
                          std::ranges::any_of(bundles->lists(), [&](const auto& entry) {
                            const drip::StatusList& list = *entry.second;
                            return BearsOnTree(list, before->ListOf(list.head().issuer));
                          });
  lists_.SetBundles(std::move(bundles));
  if (may_matter) ++withdrawals_;
  return may_matter;
}

absl::Status KeyStore::SupplyList(drip::ByteView encoded, const drip::Det& subject, Time since) {
  DIME_ASSIGN_OR_RETURN(drip::StatusList list, drip::StatusList::Decode(encoded));
  if (!list.Covers(subject)) return Invalid("it is an excerpt for another DET");
  lists_.Supply(subject, std::move(list), since);
  ++withdrawals_;
  changed_.push_back(subject);
  return absl::OkStatus();
}

bool KeyStore::BorrowFromBundles(const drip::Det& det) {
  if (!lists_.bundles()) return false;
  absl::InlinedVector<drip::Det, kMaxBorrowedDets> dets = {det};
  std::vector<Voucher> found;
  for (size_t i = 0; i < dets.size(); ++i) {
    const size_t known = found.size();
    lists_.bundles()->CollectVouchers(dets[i], found);
    for (const Voucher& voucher : std::span(found).subspan(known)) {
      if (dets.size() < kMaxBorrowedDets && std::ranges::count(dets, voucher.issuer()) == 0)
        dets.push_back(voucher.issuer());
    }
  }
  bool has_learned = false;
  // They are added from the top down, so that each is admitted as it comes.
  for (auto voucher = found.rbegin(); voucher != found.rend(); ++voucher) {
    const drip::Identity subject = voucher->subject();
    if (tree_.Find(subject, voucher->id) != nullptr) continue;
    voucher->learned = voucher->shared = now_;
    Add(*voucher, subject.det, {});
    has_learned = true;
  }
  return has_learned;
}

// An entry has no date, and each list is later than the last. Without this note, an aircraft that
// was revoked and fell silent would soon have only evidence from before the list.
void KeyStore::NoteListing(const drip::Det& det) {
  if (!lists_.bundles()) return;
  std::optional<Time> date;
  const auto note = [&](std::optional<Time> one) {
    if (one) date = std::min(date.value_or(*one), *one);
  };
  tree_.ForEachVoucherOf(det, [&](const Voucher& voucher) { note(lists_.DateOfListing(voucher)); });
  for (const drip::PublicKey& key : tree_.KeysOf(det)) note(lists_.DateOfOwnRevocation({det, key}));
  dns_.NoteListing(det, date);
}

void KeyStore::AddListFacts(const Voucher& voucher, Time time,
                            std::vector<drip::Fact>& facts) const {
  const std::optional<ListLog::Choice> choice = lists_.Choose(voucher, time, dns_);
  if (!choice) return;
  const drip::Det& det = voucher.subject().det;
  const DnsFacts* dns = dns_.FactsOf(det);
  const Standing standing = StandingOf({voucher, {}, dns, false, time}, choice->facts, policy_);
  if (standing.check.source != RevocationSource::kStatusList) return;
  drip::Bytes excerpt = choice->list->EncodeExcerpt(det);
  if (standing.revocation != Revocation::kRevoked) {
    facts.back().status_list = std::move(excerpt);
    return;
  }
  // It goes with a denial, which a reader that knows nothing of lists understands too.
  const size_t zone_digits = drip::ZonePrefixDigits(drip::TierOf(voucher.issuer().hierarchy()));
  facts.push_back({*choice->facts.listed_since, drip::Denial{det, zone_digits, choice->facts.date},
                   std::move(excerpt)});
}

}  // namespace dime::verifier

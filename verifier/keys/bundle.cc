#include "verifier/keys/bundle.h"

#include <absl/container/flat_hash_set.h>

#include "verifier/rules/authority.h"
#include "verifier/rules/path_step.h"

namespace dime::verifier {
namespace {

// A key is kept for as long as a registry keeps it in its bundle.
constexpr Duration kKeptAfterEnd = 24h;
// No later list could replace one from the future, so that would hide every revocation until then.
constexpr Duration kLargestListLead = 5min;
// Replicas and caches give the same entries under dates that differ by up to this much.
constexpr Duration kLargestListLag = 1min;
// Whoever serves a bundle could otherwise repeat a DET, and make each search for it slow.
constexpr size_t kMaxVouchersOfDet = 8;

using KeysByDet = std::map<drip::Det, drip::PublicKey>;
using VouchersByDet = std::map<drip::Det, std::vector<Voucher>>;

absl::flat_hash_set<uint64_t> IdsIn(const VouchersByDet& all) {
  absl::flat_hash_set<uint64_t> ids;
  for (const auto& [det, vouchers] : all) {
    for (const Voucher& voucher : vouchers) ids.insert(voucher.id);
  }
  return ids;
}

// If there are more than a bundle may have, this returns the authority that has issued the most. A
// refusal would instead let one authority and one bad answer keep every later bundle out.
std::optional<drip::HierarchyId> IssuerToForget(const VouchersByDet& all) {
  std::map<std::pair<uint16_t, uint16_t>, size_t> counts;
  std::array<size_t, 2> of_kind{};
  for (const auto& [det, vouchers] : all) {
    for (const Voucher& voucher : vouchers) {
      const drip::HierarchyId issuer = voucher.issuer().hierarchy();
      ++counts[{issuer.raa, issuer.hda}];
      ++of_kind[voucher.link() != nullptr ? 1 : 0];
    }
  }
  if (std::ranges::max(of_kind) <= drip::kMaxTrustBundleItems) return std::nullopt;
  const auto most =
      std::ranges::max_element(counts, {}, [](const auto& count) { return count.second; });
  return drip::HierarchyId{most->first.first, most->first.second};
}

void ForgetLongestLists(Bundle::Lists& lists) {
  const auto size_of = [](const auto& held) {
    return held.second.entries().size() * sizeof(drip::StatusList::Entry);
  };
  size_t size = 0;
  for (const auto& held : lists) size += size_of(held);
  while (size > drip::kMaxTrustBundleSize / 2) {
    const auto longest = std::ranges::max_element(lists, {}, size_of);
    size -= size_of(*longest);
    lists.erase(longest);
  }
}

std::string PlaceOf(const Voucher& voucher) {
  return Cat(voucher.link() != nullptr ? "the Link of " : "the certificate of ",
             voucher.subject().det.ToString());
}

// Returns the authorities' vouchers, checked against whichever of the keys they name.
absl::StatusOr<std::vector<Voucher>> CheckedVouchers(const drip::TrustBundle& given,
                                                     KeysByDet keys) {
  std::vector<Voucher> vouchers;
  for (const drip::Endorsement& link : given.links)
    vouchers.push_back(Voucher::Of(link, KeySource::kBundle, {}));
  for (const drip::Certificate& certificate : given.certificates) {
    vouchers.push_back(Voucher::Of(std::make_shared<const drip::Certificate>(certificate),
                                   KeySource::kBundle, {}));
  }
  for (Voucher& voucher : vouchers) {
    const drip::Identity& subject = voucher.subject();
    const auto [known, is_new] = keys.emplace(subject.det, subject.key);
    if (is_new || known->second != subject.key)
      DIME_RETURN_IF_ERROR(At(PlaceOf(voucher), drip::CheckIdentity(subject)));
    voucher.has_sound_key = true;
  }
  for (Voucher& voucher : vouchers) {
    const auto key = keys.find(voucher.issuer());
    if (key != keys.end() && CheckSignature(voucher, {&key->second, 1}) != VoucherCheck::kGood)
      return Invalid(PlaceOf(voucher), ": its issuer did not sign it");
  }
  return vouchers;
}

// A list from the future can get in while no clock is known. It gives way to one that lifts none of
// its revocations, so that a slow clock loses none either.
bool GivesWay(const drip::StatusList& held, const drip::StatusList& list, std::optional<Time> now) {
  return now && held.head().current_until > *now + kLargestListLead &&
         !held.head().issuer_is_revoked && std::ranges::includes(list.entries(), held.entries());
}

// Returns why a list may not take the place of `held`, which may be null.
absl::Status CheckSuccessor(const drip::StatusList& list, const drip::StatusList* held,
                            std::optional<Time> now) {
  const Time date = list.head().current_until;
  if (now && date > *now + kLargestListLead) {
    return Invalid("it is dated ", FormatTime(date), ", but the clock here says ",
                   FormatTime(WholeSeconds(*now)));
  }
  if (held == nullptr) return absl::OkStatus();
  // Rule 12.7: whoever has stolen a revoked key cannot sign its revocation away.
  if (held->head().issuer_is_revoked && !list.head().issuer_is_revoked)
    return Invalid("an earlier list has said that its key is revoked");
  const Time held_date = held->head().current_until;
  const bool says_the_same = list.root() == held->root() &&
                             list.head().issuer_is_revoked == held->head().issuer_is_revoked;
  if (list.head().issuer_is_revoked && !says_the_same) return absl::OkStatus();
  if (date >= held_date - (says_the_same ? kLargestListLag : 0s)) return absl::OkStatus();
  return Invalid("it is of ", FormatTime(date), ", and so older than the one of ",
                 FormatTime(held_date));
}

// The subject's DET follows the two times of an endorsement (RFC 9575 4.2).
std::string_view SubjectIn(const std::array<uint8_t, drip::Endorsement::kSize>& link) {
  return drip::AsText(link).substr(2 * sizeof(uint32_t), drip::Det::kSize);
}

absl::Status NothingUnderAnchors() {
  return WithErrorReason(
      kNotUnderAnchors,
      Invalid("nothing in it lies under the anchors, and it is no anchor itself"));
}

}  // namespace

// Rule 12.1: a newer list replaces an older one, and one that revokes its own key replaces any
// other.
bool Outranks(const drip::StatusList& list, const drip::StatusList& other) {
  return std::pair(list.head().issuer_is_revoked, list.head().current_until) >
         std::pair(other.head().issuer_is_revoked, other.head().current_until);
}

absl::StatusOr<Bundle::Update> Bundle::With(drip::ByteView encoded, std::span<const Anchor> anchors,
                                            std::optional<Time> now) const {
  return With(encoded, anchors, Clock{now, now});
}

absl::StatusOr<Bundle::Update> Bundle::With(drip::ByteView encoded, std::span<const Anchor> anchors,
                                            const Clock& clock) const {
  DIME_ASSIGN_OR_RETURN(const drip::TrustBundle given, drip::DecodeTrustBundle(encoded));
  Update update{*this};
  const bool is_whole = !given.certificates.empty() || !given.links.empty();
  if (is_whole || authorities_->keys.empty())
    DIME_RETURN_IF_ERROR(
        update.bundle.AddAuthorities(given, anchors, clock.drops_what_ended_before));
  DIME_RETURN_IF_ERROR(update.bundle.AddLists(given, clock.refuses_lists_after, update.refusal));
  if (is_whole && update.refusal.ok()) update.bundle.SetAircraft(given.aircraft_links);
  return update;
}

Bundle::Authorities Bundle::Reach(std::span<const Voucher> candidates,
                                  std::span<const Anchor> anchors) {
  Authorities found;
  std::vector<drip::Det> reached;
  for (const Anchor& anchor : anchors) {
    if (anchor.may_endorse && found.keys.emplace(anchor.identity.det, anchor.identity.key).second)
      reached.push_back(anchor.identity.det);
  }
  std::map<drip::Det, std::map<drip::Det, std::vector<const Voucher*>>> by_issuer_and_subject;
  for (const Voucher& voucher : candidates)
    by_issuer_and_subject[voucher.issuer()][voucher.subject().det].push_back(&voucher);
  for (size_t i = 0; i < reached.size(); ++i) {
    const drip::PublicKey issuer_key = found.keys.at(reached[i]);
    for (auto& [subject, vouchers] : by_issuer_and_subject[reached[i]]) {
      std::erase_if(vouchers, [&](const Voucher* one) { return one->issuer_key != issuer_key; });
      // Anyone can have an aircraft's key, and endorse further keys with it.
      if (AuthorityOf({.vouchers = vouchers}) != Authority::kYes) continue;
      const auto may_vouch = [numbers = subject.hierarchy()](const Anchor& anchor) {
        return MayVouchFor(anchor, numbers);
      };
      if (std::ranges::none_of(anchors, may_vouch)) continue;
      std::vector<Voucher>& kept = found.vouchers[subject];
      for (const Voucher* voucher : vouchers) {
        if (kept.size() < kMaxVouchersOfDet &&
            std::ranges::count(kept, voucher->id, &Voucher::id) == 0)
          kept.push_back(*voucher);
      }
      if (found.keys.emplace(subject, vouchers[0]->subject().key).second)
        reached.push_back(subject);
    }
  }
  return found;
}

absl::Status Bundle::AddAuthorities(const drip::TrustBundle& given, std::span<const Anchor> anchors,
                                    std::optional<Time> now) {
  KeysByDet known = Reach({}, anchors).keys;
  known.insert(authorities_->keys.begin(), authorities_->keys.end());
  DIME_ASSIGN_OR_RETURN(std::vector<Voucher> candidates, CheckedVouchers(given, std::move(known)));
  for (const auto& [det, held] : authorities_->vouchers)
    candidates.insert(candidates.end(), held.begin(), held.end());
  std::erase_if(candidates, [&](const Voucher& voucher) {
    const bool has_ended = now && voucher.validity().not_after + kKeptAfterEnd < *now;
    return has_ended || !CanServe(voucher, {}) || ScopeOf(voucher) == drip::Scope::kOutside;
  });
  Authorities next = Reach(candidates, anchors);
  while (const std::optional<drip::HierarchyId> issuer = IssuerToForget(next.vouchers)) {
    std::erase_if(candidates,
                  [&](const Voucher& one) { return one.issuer().hierarchy() == *issuer; });
    next = Reach(candidates, anchors);
  }
  if (IdsIn(next.vouchers) != IdsIn(authorities_->vouchers) || next.keys != authorities_->keys)
    authorities_ = std::make_shared<const Authorities>(std::move(next));
  return absl::OkStatus();
}

absl::Status Bundle::AddLists(const drip::TrustBundle& given, std::optional<Time> now,
                              absl::Status& refusal) {
  const auto is_under_anchors = [&](const drip::Identity& identity) {
    const auto key = authorities_->keys.find(identity.det);
    return key != authorities_->keys.end() && key->second == identity.key;
  };
  Lists lists = *lists_;
  std::erase_if(lists,
                [&](const auto& held) { return !is_under_anchors(held.second.head().issuer); });
  const auto find_held = [&](const drip::Det& issuer) {
    const auto held = lists.find(issuer);
    return held != lists.end() ? &held->second : nullptr;
  };
  bool is_of_use = std::ranges::any_of(given.certificates, [&](const drip::Certificate& one) {
    return is_under_anchors(one.fields().subject);
  });
  is_of_use |= std::ranges::any_of(
      given.links, [&](const drip::Endorsement& link) { return is_under_anchors(link.child()); });
  for (size_t i = 0; i < given.status_lists.size(); ++i) {
    const std::string number = Cat("status list ", i + 1);
    DIME_ASSIGN_OR_RETURN(const drip::StatusList::Head head,
                          At(number, drip::StatusList::DecodeHead(given.status_lists[i])));
    if (!is_under_anchors(head.issuer)) continue;
    is_of_use = true;
    const std::string place = Cat("the status list of ", head.issuer.det.ToString());
    const drip::StatusList* held = find_held(head.issuer.det);
    DIME_ASSIGN_OR_RETURN(const drip::StatusList list,
                          At(place, drip::StatusList::Decode(given.status_lists[i], held)));
    if (list.is_excerpt()) return Invalid(place, ": it is only an excerpt");
    if (held != nullptr && GivesWay(*held, list, now)) held = nullptr;
    const absl::Status succession = CheckSuccessor(list, held, now);
    refusal.Update(At(place, succession));
    if (succession.ok() && (held == nullptr || Outranks(list, *held)))
      lists.insert_or_assign(head.issuer.det, list);
  }
  if (!is_of_use) return NothingUnderAnchors();
  ForgetLongestLists(lists);
  lists_ = std::make_shared<const Lists>(std::move(lists));
  return absl::OkStatus();
}

void Bundle::SetAircraft(drip::ByteView links) {
  aircraft_.reset();
  if (links.empty()) return;
  std::vector<RawLink> sorted;
  sorted.reserve(links.size() / sizeof(RawLink));
  for (drip::ByteReader reader(links); reader.remaining() > 0;)
    sorted.push_back(reader.Array<sizeof(RawLink)>());
  std::ranges::sort(sorted, {}, SubjectIn);
  aircraft_ = std::make_shared<const std::vector<RawLink>>(std::move(sorted));
}

bool Bundle::IsInUse(drip::Det key) const {
  constexpr int kMaxTiers = 8;
  if (!authorities_->keys.contains(key)) return false;
  for (int tier = 0; tier < kMaxTiers; ++tier) {
    const auto own = lists().find(key);
    if (own != lists().end() && own->second.head().issuer_is_revoked) return false;
    const auto vouchers = authorities_->vouchers.find(key);
    if (vouchers == authorities_->vouchers.end()) break;
    const drip::Det issuer = vouchers->second.front().issuer();
    const auto above = lists().find(issuer);
    if (above != lists().end() && above->second.Has(key)) return false;
    key = issuer;
  }
  return true;
}

void Bundle::CollectVouchers(const drip::Det& det, std::vector<Voucher>& out) const {
  if (const auto found = authorities_->vouchers.find(det); found != authorities_->vouchers.end())
    out.insert(out.end(), found->second.begin(), found->second.end());
  if (!aircraft_) return;
  const std::string_view subject = drip::AsText(det.bytes());
  auto raw = std::ranges::lower_bound(*aircraft_, subject, {}, SubjectIn);
  for (size_t count = 0;
       raw != aircraft_->end() && SubjectIn(*raw) == subject && count < kMaxVouchersOfDet;
       ++raw, ++count) {
    // The aircraft may have a later Link under another key, so an old one must not blame it.
    if (const auto link = drip::Endorsement::Decode(*raw); link.ok() && IsInUse(link->parent()))
      out.push_back(Voucher::Of(*link, KeySource::kBundle, {}));
  }
}

drip::Bytes Bundle::Encode(bool with_aircraft) const {
  drip::TrustBundle bundle;
  for (const auto& [det, vouchers] : authorities_->vouchers) {
    for (const Voucher& voucher : vouchers) {
      if (voucher.link() != nullptr) bundle.links.push_back(*voucher.link());
      if (voucher.certificate() != nullptr) bundle.certificates.push_back(*voucher.certificate());
    }
  }
  for (const auto& [issuer, list] : lists()) bundle.status_lists.push_back(list.Encode());
  if (with_aircraft && aircraft_) {
    for (const RawLink& link : *aircraft_) drip::Append(bundle.aircraft_links, link);
  }
  return drip::Encode(bundle);
}

std::vector<drip::Identity> Bundle::KeysInUseAt(Time now) const {
  const auto is_valid = [&](const Voucher& voucher) { return now <= voucher.validity().not_after; };
  std::vector<drip::Identity> keys;
  for (const auto& [det, key] : authorities_->keys) {
    const auto vouchers = authorities_->vouchers.find(det);
    // An anchor without a list may be an offline root, or belong to another source.
    const bool counts = lists().contains(det) && vouchers == authorities_->vouchers.end();
    const bool is_endorsed =
        vouchers != authorities_->vouchers.end() && std::ranges::any_of(vouchers->second, is_valid);
    if ((counts || is_endorsed) && IsInUse(det)) keys.push_back({det, key});
  }
  return keys;
}

}  // namespace dime::verifier

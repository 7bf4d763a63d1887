#include "verifier/reassembly/repeated_links.h"

#include "drip/endorsement.h"
#include "verifier/support/digest.h"

namespace dime::verifier {
namespace {

constexpr size_t kMaxRepeatedLinks = 8;

// Page 0 has the length and the SAM type (RFC 9575 3.2.1).
bool StartsLink(const drip::AuthPage::Payload& page) {
  constexpr uint8_t kLinkSamType = 1;
  return page[1] == 1 + drip::Endorsement::kSize && page[6] == kLinkSamType;
}

// The parent's DET begins near the end of page 2, with the prefix 2001:30::/28 (RFC 9374 3).
bool StartsParent(const drip::AuthPage::Payload& page) {
  return page[17] == 0x20 && page[18] == 0x01 && page[19] == 0 && page[20] >> 4 == 3;
}

}  // namespace

bool RepeatedLinks::HasPageOf(const Link& link, const drip::PageSet& group) {
  for (uint8_t number = 0; number < kPages; ++number) {
    if (group.Has(number) && (link.present >> number & 1) != 0 &&
        drip::AreEqual(link.payloads[number], group.payloads()[number]))
      return true;
  }
  return false;
}

RepeatedLinks::Link* RepeatedLinks::LinkFor(const drip::PageSet& group) {
  // A group may show that several earlier ones were parts of the same Link.
  std::optional<Link> whole;
  std::erase_if(links_, [&](const Link& part) {
    if (!HasPageOf(part, group)) return false;
    if (!whole) whole.emplace().offered = part.offered;
    for (size_t number = 0; number < kPages; ++number) {
      if ((part.present >> number & 1) != 0) whole->payloads[number] = part.payloads[number];
    }
    whole->present |= part.present;
    return true;
  });
  // Only pages 0 and 2 tell a Link from evidence, which is far more frequent.
  if (!whole && !group.Has(0) && !group.Has(2)) return nullptr;
  if (links_.size() == kMaxRepeatedLinks) links_.erase(links_.begin());
  links_.reserve(links_.size() + 1);
  return &links_.emplace_back(whole.value_or(Link()));
}

void RepeatedLinks::Add(const drip::PageSet& group, const Reception& reception,
                        AssembledMessages& out) {
  if ((group.Has(0) && !StartsLink(group.payloads()[0])) ||
      (group.Has(2) && !StartsParent(group.payloads()[2])) || group.highest() >= int{kPages})
    return;
  Link* link = LinkFor(group);
  if (link == nullptr) return;
  // A Link that has arrived whole needs no guess, and most aircraft then keep nothing here.
  if (group.HasEveryPage()) {
    links_.pop_back();
    return links_.shrink_to_fit();
  }
  // The newest copy of a page counts, so that a corrupt page or a renewal soon gives way.
  drip::PageSet pages;
  for (uint8_t number = 0; number < kPages; ++number) {
    if (group.Has(number)) {
      link->payloads[number] = group.payloads()[number];
      link->present |= 1 << number;
    }
    if ((link->present >> number & 1) != 0)
      pages.Put({drip::kSpecificAuthMethod, number, link->payloads[number]});
  }
  // The parity page covers the time on page 0, which may be new each time. So it can rebuild
  // another page only together with the page 0 that was sent with it.
  std::optional<drip::JoinedMessage> joined = pages.Join();
  if (!joined || (joined->parity == drip::Parity::kSpent && pages.Has(0) &&
                  !(group.Has(0) && group.Has(kPages - 1))))
    return;
  const uint64_t digest = DigestOf(joined->message.data);
  // A group that suffices has offered its message itself.
  if (std::exchange(link->offered, digest) == digest || group.Join()) return;
  Reception guessed = reception;
  guessed.may_be_repacked = true;
  out.push_back({std::move(joined->message), guessed});
}

size_t RepeatedLinks::Footprint() const { return FootprintOf(links_); }

}  // namespace dime::verifier

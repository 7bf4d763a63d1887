#include "verifier/observation/link_log.h"

namespace dime::verifier {
namespace {

constexpr size_t kMaxLinks = 16;

drip::Identity ChildOf(const LinkLog::Link& link) {
  return std::visit([](const auto& held) { return held.child(); }, link);
}
drip::Det ParentOf(const LinkLog::Link& link) {
  return std::visit([](const auto& held) { return held.parent(); }, link);
}

}  // namespace

void LinkLog::Add(const Link& link, const AssembledMessage& source, KeyStore& keys,
                  Findings& findings) {
  const uint64_t id = std::visit([](const auto& held) { return VoucherIdOf(held); }, link);
  HeardLink heard{link, id, source.message.time, source.reception, source.sure, false};
  if (refused_.Contains(heard.id)) return;
  const auto known = std::find_if(links_.begin(), links_.end(),
                                  [&](const HeardLink& other) { return other.link == link; });
  if (known != links_.end()) {
    heard.sure |= known->sure;
    if (heard.reception.may_be_repacked) heard.reception = known->reception;
    links_.erase(known);
  }
  if (!Check(heard, keys, findings)) return;
  if (links_.size() == kMaxLinks) links_.erase(links_.begin());
  links_.push_back(heard);
}

bool LinkLog::Check(HeardLink& heard, KeyStore& keys, Findings& findings) {
  const VoucherCheck check =
      std::visit([&](const auto& held) { return keys.Add(held, KeySource::kAir); }, heard.link);
  heard.checked = check == VoucherCheck::kGood;
  has_unchecked_ |= check == VoucherCheck::kIssuerKeyUnknown;
  if (heard.checked || check == VoucherCheck::kIssuerKeyUnknown) return true;
  if (heard.sure) {
    refused_.Add(heard.id);
    if (check == VoucherCheck::kBadSignature) RememberFirst(forged_issuers_, ParentOf(heard.link));
    findings.Add(check == VoucherCheck::kBadKey ? Reason::kLinkBadKey : Reason::kLinkBadSignature,
                 heard.reception.last);
  }
  return false;
}

void LinkLog::Recheck(KeyStore& keys, Findings& findings) {
  if (!std::exchange(has_unchecked_, false)) return;
  for (auto heard = links_.begin(); heard != links_.end();) {
    const bool keep = heard->checked || Check(*heard, keys, findings);
    heard = keep ? heard + 1 : links_.erase(heard);
  }
}

bool LinkLog::WasSent(uint64_t voucher_id) const {
  return std::any_of(links_.begin(), links_.end(),
                     [&](const HeardLink& heard) { return heard.id == voucher_id; });
}

bool LinkLog::WasSentAfter(uint64_t voucher_id, Time time) const {
  return std::any_of(links_.begin(), links_.end(), [&](const HeardLink& heard) {
    return heard.id == voucher_id && heard.reception.first > time &&
           !heard.reception.may_be_repacked;
  });
}

std::optional<bool> LinkLog::MatchesHash(const drip::Det& child, const drip::Hash64& hash) const {
  std::optional<bool> matches;
  for (const HeardLink& heard : links_) {
    const auto* link = std::get_if<drip::Endorsement>(&heard.link);
    if (link == nullptr || link->child().det != child) continue;
    if (drip::IsHashOfLink(hash, *link, heard.page_zero_time)) return true;
    matches = false;
  }
  return matches;
}

std::optional<drip::Identity> LinkLog::Leaf() const {
  for (auto heard = links_.rbegin(); heard != links_.rend(); ++heard) {
    const drip::Identity child = ChildOf(heard->link);
    if (std::none_of(links_.begin(), links_.end(),
                     [&](const HeardLink& other) { return ParentOf(other.link) == child.det; })) {
      return child;
    }
  }
  return std::nullopt;
}

std::vector<drip::Det> LinkLog::Subjects() const {
  std::vector<drip::Det> dets;
  dets.reserve(links_.size());
  for (const HeardLink& heard : links_) dets.push_back(ChildOf(heard.link).det);
  return dets;
}

}  // namespace dime::verifier

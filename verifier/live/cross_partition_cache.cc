#include "verifier/live/cross_partition_cache.h"

namespace dime::verifier {
namespace {

constexpr size_t kMaxSharedLinksPerDet = 4;
constexpr size_t kMaxSharedProofsPerDet = 16;

template <typename Item>
void PushWithin(std::vector<Item>& items, const Item& item, size_t limit) {
  if (items.size() == limit) items.erase(items.begin());
  items.push_back(item);
}

}  // namespace

CrossPartitionCache::Entry& CrossPartitionCache::Touch(const drip::Det& det) {
  const auto [found, is_new] = entries_.try_emplace(det);
  if (is_new) {
    found->second.place = order_.insert(order_.end(), det);
  } else {
    order_.splice(order_.end(), order_, found->second.place);
  }
  return found->second;
}

void CrossPartitionCache::Add(const PartitionUpdate& update, Time now) {
  if (update.empty()) return;
  const MutexLock lock(mutex_);
  for (const drip::Endorsement& link : update.links) {
    std::vector<drip::Endorsement>& links = Touch(link.child().det).links;
    std::erase(links, link);
    PushWithin(links, link, kMaxSharedLinksPerDet);
  }
  for (const PartitionUpdate::Proof& proof : update.proofs) {
    auto& proofs = Touch(proof.det).proofs;
    std::erase_if(proofs, [&](const auto& known) { return known.first == proof.address; });
    if (proof.holds) PushWithin(proofs, {proof.address, now}, kMaxSharedProofsPerDet);
  }
  for (const PartitionUpdate::Standing& standing : update.standings) {
    std::optional<PartitionUpdate::Standing>& known = Touch(standing.det).standing;
    if (!known || known->checked <= standing.checked) known = standing;
  }
  for (; order_.size() > max_dets_; order_.pop_front()) entries_.erase(order_.front());
}

std::vector<drip::Endorsement> CrossPartitionCache::LinksTo(const drip::Det& det) const {
  const MutexLock lock(mutex_);
  const auto entry = entries_.find(det);
  return entry != entries_.end() ? entry->second.links : std::vector<drip::Endorsement>();
}

std::optional<PartitionUpdate::Standing> CrossPartitionCache::DenialOf(const drip::Det& det) const {
  const MutexLock lock(mutex_);
  const auto entry = entries_.find(det);
  if (entry == entries_.end() || !entry->second.standing) return std::nullopt;
  return entry->second.standing->denied_since ? entry->second.standing : std::nullopt;
}

bool CrossPartitionCache::IsProvedByAnother(const drip::Det& det, drip::Address address,
                                            Time now) const {
  const MutexLock lock(mutex_);
  const auto entry = entries_.find(det);
  return entry != entries_.end() && std::any_of(entry->second.proofs.begin(),
                                                entry->second.proofs.end(), [&](const auto& proof) {
                                                  return proof.first != address &&
                                                         now - proof.second <= 2 * kRetellAfter;
                                                });
}

}  // namespace dime::verifier

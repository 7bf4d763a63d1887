#include "verifier/keys/voucher_pool.h"

namespace dime::verifier {
namespace {

// Whoever controls a DET's zone can fill this, and so spoil only that DET's explanation.
constexpr size_t kMaxVouchersAboutDet = 32;

auto IssuerKeyOf(const Voucher& voucher, const std::optional<drip::Det>& about) {
  return std::tuple(voucher.issuer(), about.value_or(drip::Det()), voucher.id);
}

}  // namespace

VoucherPool::Index::const_iterator VoucherPool::FirstOf(const Index& index, const drip::Det& det) {
  // The placeholder is the lowest of all DETs.
  const auto first = index.lower_bound({det, drip::Det(), 0});
  return first != index.end() && std::get<0>(first->first) == det ? first : index.end();
}

void VoucherPool::Add(Waiting waiting) {
  const auto key = IssuerKeyOf(waiting.voucher, waiting.about);
  if (const auto known = by_issuer_.find(key); known != by_issuer_.end()) Remove(known->second);
  Queue& queue = QueueOf(waiting);
  const auto added = queue.insert(queue.end(), std::move(waiting));
  by_issuer_.emplace(key, added);
  if (const std::optional<drip::Det> about = added->about) {
    by_about_.emplace(std::tuple(*about, added->voucher.issuer(), added->voucher.id), added);
    std::vector<Voucher*> all;
    Collect(*about, all);
    if (all.size() > kMaxVouchersAboutDet) {
      const Voucher& oldest = **std::ranges::min_element(all, {}, &Voucher::learned);
      Remove(by_issuer_.at(IssuerKeyOf(oldest, about)));
    }
  }
  while (queue.size() > policy_.max_unproven_keys) Remove(queue.begin());
}

VoucherPool::Waiting VoucherPool::Remove(Queue::iterator waiting) {
  const Voucher& voucher = waiting->voucher;
  by_issuer_.erase(IssuerKeyOf(voucher, waiting->about));
  if (waiting->about) by_about_.erase({*waiting->about, voucher.issuer(), voucher.id});
  Waiting removed = std::move(*waiting);
  QueueOf(removed).erase(waiting);
  return removed;
}

const Voucher* VoucherPool::Find(const Voucher& voucher,
                                 const std::optional<drip::Det>& about) const {
  const auto known = by_issuer_.find(IssuerKeyOf(voucher, about));
  if (known == by_issuer_.end() || !known->second->voucher.SameAs(voucher)) return nullptr;
  return &known->second->voucher;
}

bool VoucherPool::WaitsFor(const drip::Det& issuer) const {
  return FirstOf(by_issuer_, issuer) != by_issuer_.end();
}

std::vector<VoucherPool::Waiting> VoucherPool::TakeIssuedBy(const drip::Det& issuer) {
  std::vector<Waiting> taken;
  while (WaitsFor(issuer)) taken.push_back(Remove(FirstOf(by_issuer_, issuer)->second));
  // The index is in the order of digests, which differs from one process to the next.
  std::ranges::sort(taken, {}, [](const Waiting& one) {
    return std::tuple(one.voucher.learned, one.voucher.source, one.voucher.validity().not_before);
  });
  return taken;
}

void VoucherPool::Collect(const drip::Det& about, std::vector<Voucher*>& out) const {
  for (auto entry = FirstOf(by_about_, about);
       entry != by_about_.end() && std::get<0>(entry->first) == about; ++entry) {
    out.push_back(&entry->second->voucher);
  }
}

}  // namespace dime::verifier

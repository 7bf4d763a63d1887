#include "verifier/live/closed_senders.h"

namespace dime::verifier {

void ClosedSenders::Add(Verdict verdict) {
  const auto [entry, is_new] = by_address_.try_emplace(verdict.address);
  if (!is_new) QueueOf(*entry->second).erase(entry->second);
  Queue& queue = QueueOf(verdict);
  entry->second = queue.insert(queue.end(), std::move(verdict));
  for (; queue.size() > limit_; queue.pop_front()) by_address_.erase(queue.front().address);
}

const Verdict* ClosedSenders::Find(drip::Address address) const {
  const auto entry = by_address_.find(address);
  return entry != by_address_.end() ? &*entry->second : nullptr;
}

std::optional<drip::Address> ClosedSenders::NextAddress(std::optional<drip::Address> after) const {
  const auto next = after ? by_address_.upper_bound(*after) : by_address_.begin();
  return next != by_address_.end() ? std::optional(next->first) : std::nullopt;
}

}  // namespace dime::verifier

#include "verifier/reassembly/page_group.h"

namespace dime::verifier {

void PageGroup::Add(const drip::AuthPage& page, const Reception& reception,
                    AssembledMessages& out) {
  const bool is_new_hearer = std::ranges::count(hearers_, reception.receiver, &Hearer::first) == 0;
  if (is_new_hearer) hearers_.emplace_back(reception.receiver, reception.first);
  const bool is_new_page = !pages_.Has(page.number);
  if (is_new_page) {
    pages_.Put(page);
    reception_.Merge(reception);
  }
  if (is_new_page && !settled_ && (!offered_ || pages_.HasEveryPage())) {
    Offer(hearers_, out);
  } else if (is_new_hearer && offered_) {
    Offer({&hearers_.back(), 1}, out);
  }
}

void PageGroup::Offer(std::span<const Hearer> hearers, AssembledMessages& out) {
  auto joined = pages_.Join();
  if (!joined) return;
  offered_ = true;
  const bool agrees = joined->parity == drip::Parity::kAgrees;
  settled_ = agrees || joined->parity == drip::Parity::kDisagrees;
  for (const Hearer& hearer : hearers) {
    Reception copy = reception_;
    copy.receiver = hearer.first;
    copy.Merge({hearer.second, hearer.second});
    out.push_back({&hearer == &hearers.back() ? std::move(joined->message) : joined->message, copy,
                   agrees && !copy.may_be_repacked});
  }
}

}  // namespace dime::verifier

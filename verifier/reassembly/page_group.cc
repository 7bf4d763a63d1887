#include "verifier/reassembly/page_group.h"

namespace dime::verifier {

void PageGroup::Add(const drip::AuthPage& page, const Reception& reception,
                    AssembledMessages& out) {
  if (pages_.Has(page.number)) {
    reception_.receivers |= reception.receivers;
    return;
  }
  pages_.Put(page);
  reception_.Merge(reception);
  if (settled_ || (offered_ && !pages_.HasEveryPage())) return;
  auto joined = pages_.Join();
  if (!joined) return;
  offered_ = true;
  const bool agrees = joined->parity == drip::Parity::kAgrees;
  settled_ = agrees || joined->parity == drip::Parity::kDisagrees;
  out.push_back({std::move(joined->message), reception_, agrees && !reception_.may_be_repacked});
}

}  // namespace dime::verifier

// What an airspace tells those beside it, and leaves to whoever takes it over.
#include "verifier/airspace.h"

namespace dime::verifier {

News Airspace::TakeNews() {
  News news = keys_.TakeNews();
  news.proofs = std::exchange(changed_proofs_, {});
  if (now_ - proofs_told_ >= kRetellAfter) {
    proofs_told_ = now_;
    for (const auto& [det, address] : proofs_) news.proofs.push_back({det, address, true});
  }
  return news;
}

Bequest Airspace::TakeBequest() {
  Bequest bequest;
  for (const drip::Address address : std::exchange(newly_failed_, {})) {
    if (const auto entry = senders_.find(address); entry != senders_.end())
      bequest.push_back(entry->second->observation.Bequeath());
  }
  if (now_ - all_bequeathed_ >= kBequestInterval) {
    all_bequeathed_ = now_;
    for (Pool* pool : {&shielded_, &exposed_}) {
      for (Sender& sender : *pool) {
        // Most of a flood's addresses are heard once, and those need no legacy.
        if (sender.observation.last_seen() - sender.observation.opened() >= kBequestInterval / 2)
          bequest.push_back(sender.observation.Bequeath());
      }
    }
  }
  return bequest;
}

void Airspace::Inherit(const Bequest& bequest) {
  for (const Legacy& legacy : bequest) {
    const auto entry = senders_.find(legacy.address);
    if (entry == senders_.end()) continue;
    entry->second->observation.Inherit(legacy);
    NotifyChange(legacy.address);
  }
}

}  // namespace dime::verifier

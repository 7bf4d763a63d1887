// How an airspace finds the senders that claim or wait for a DET.
#include "verifier/airspace.h"

namespace dime::verifier {
namespace {

constexpr size_t kMaxAwaitedDets = 16;

template <typename Dets>
bool Includes(const Dets& dets, const drip::Det& det) {
  return std::find(dets.begin(), dets.end(), det) != dets.end();
}

}  // namespace

std::vector<drip::Address> Airspace::AddressesOf(const DetIndex& index, const drip::Det& det,
                                                 size_t limit) {
  std::vector<drip::Address> addresses;
  for (auto entry = index.lower_bound({det, drip::Address::OfAircraft(0)});
       entry != index.end() && entry->first == det && addresses.size() < limit; ++entry) {
    addresses.push_back(entry->second);
  }
  return addresses;
}

void Airspace::IndexClaims(Sender& sender) {
  const ClaimLog::Dets dets = sender.observation.MentionedDets();
  if (dets == sender.indexed_claims) return;
  for (const drip::Det& det : sender.indexed_claims) claims_.erase({det, sender.address});
  for (const drip::Det& det : dets) claims_.insert({det, sender.address});
  sender.indexed_claims = dets;
}

void Airspace::NoteAwaited(Sender& sender) {
  for (const drip::Det& det : keys_.TakeAwaited()) {
    if (Includes(sender.awaited, det)) continue;
    // A DET that gives way here is still tried again as time passes.
    if (sender.awaited.size() == kMaxAwaitedDets) {
      waiters_.erase({sender.awaited.front(), sender.address});
      sender.awaited.erase(sender.awaited.begin());
    }
    sender.awaited.push_back(det);
    waiters_.insert({det, sender.address});
  }
}

void Airspace::SettleWaiters() {
  const std::vector<drip::Det> changed = keys_.TakeChanged();
  if (changed.empty()) return;
  absl::btree_set<drip::Address> due;
  for (const drip::Det& det : changed) {
    for (const drip::Address address : AddressesOf(waiters_, det, SIZE_MAX)) {
      waiters_.erase({det, address});
      std::erase(senders_.at(address)->awaited, det);
      due.insert(address);
    }
  }
  for (const drip::Address address : due) {
    const auto sender = senders_.at(address);
    sender->observation.Settle();
    Account(sender);
    NotifyChange(address);
  }
}

}  // namespace dime::verifier

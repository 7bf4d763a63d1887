// What an airspace tells those beside it, and leaves to whoever takes it over.
#include "verifier/airspace.h"

namespace dime::verifier {

PartitionUpdate Airspace::TakeUpdate() {
  PartitionUpdate update = keys_.TakeUpdate();
  update.proofs = std::exchange(changed_proofs_, {});
  if (now_ - proofs_told_ >= kRetellAfter) {
    proofs_told_ = now_;
    for (const auto& [det, record] : aircraft_.records()) {
      if (record.source && !record.has_ended) update.signings.emplace_back(det, record.last_signed);
      for (const AircraftRecord::Radio& radio : record.radios) {
        if (!radio.closed_as) update.proofs.push_back({det, radio.address, true});
      }
    }
  }
  return update;
}

Handover Airspace::TakeHandover() {
  Handover handover;
  for (const drip::Address address : std::exchange(newly_failed_, {})) {
    if (const auto entry = senders_.find(address); entry != senders_.end())
      handover.push_back(entry->second->observation.HandOver());
  }
  if (now_ - all_handed_over_ >= kHandoverInterval) {
    all_handed_over_ = now_;
    for (Pool* pool : {&proven_, &unproven_}) {
      for (Sender& sender : *pool) {
        // Most of a flood's addresses are heard once, and those need no handover.
        if (sender.observation.last_seen() - sender.observation.opened() >= kHandoverInterval / 2)
          handover.push_back(sender.observation.HandOver());
      }
    }
  }
  return handover;
}

void Airspace::Inherit(const Handover& handover) {
  for (const HandoverState& state : handover) {
    const auto entry = senders_.find(state.address);
    if (entry == senders_.end()) continue;
    entry->second->observation.Inherit(state);
    NotifyChange(state.address);
  }
}

}  // namespace dime::verifier

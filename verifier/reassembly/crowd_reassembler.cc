#include "verifier/reassembly/crowd_reassembler.h"

#include "verifier/support/digest.h"

namespace dime::verifier {

void CrowdReassembler::Add(const drip::AuthPage& page, std::optional<uint8_t> counter, bool in_pack,
                           const Reception& reception, bool may_pool, AssembledMessages& out) {
  Reassembler* own = &first_;
  if (!first_receiver_) first_receiver_ = reception.receiver;
  if (reception.receiver != first_receiver_) {
    if (!pooled_) pooled_ = first_.Pooled();
    auto lane = std::ranges::find(others_, reception.receiver, &Lane::first);
    if (lane == others_.end())
      lane = others_.emplace(lane, reception.receiver, std::make_unique<Reassembler>(policy_));
    own = lane->second.get();
  }
  own->Add(page, counter, in_pack, reception, out);
  if (pooled_ && may_pool) pooled_->Add(page, counter, in_pack, reception, out);
}

void CrowdReassembler::AdvanceTo(Time now, AssembledMessages& out) {
  first_.AdvanceTo(now, out);
  for (Lane& lane : others_) lane.second->AdvanceTo(now, out);
  if (pooled_) pooled_->AdvanceTo(now, out);
}

void CrowdReassembler::Forget(ReceiverId receiver) {
  std::erase_if(others_, [&](const Lane& lane) { return lane.first == receiver; });
}

size_t CrowdReassembler::Footprint() const {
  size_t bytes = first_.Footprint() + FootprintOf(others_);
  for (const Lane& lane : others_) bytes += sizeof(Reassembler) + lane.second->Footprint();
  return bytes + (pooled_ ? sizeof(Reassembler) + pooled_->Footprint() : 0);
}

}  // namespace dime::verifier

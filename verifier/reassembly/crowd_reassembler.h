#pragma once

#include "verifier/reassembly/reassembler.h"

namespace dime::verifier {

// Puts one sender's pages together for each receiver alone, so that no receiver can spoil what
// another has heard. Beside that it pools them, so that receivers make up for each other's loss.
class CrowdReassembler {
 public:
  explicit CrowdReassembler(const Policy& policy) : policy_(policy), first_(policy) {}

  // Without `may_pool`, the page is kept from those of other receivers.
  void Add(const drip::AuthPage& page, std::optional<uint8_t> counter, bool in_pack,
           const Reception& reception, bool may_pool, AssembledMessages& out);
  // As in Reassembler.
  void AdvanceTo(Time now, AssembledMessages& out);
  // Drops the open messages of a receiver that is no longer kept track of.
  void Forget(ReceiverId receiver);
  size_t Footprint() const;

 private:
  friend class Snapshot;

  using Lane = std::pair<ReceiverId, std::unique_ptr<Reassembler>>;

  const Policy& policy_;
  // Most senders have one receiver, which then needs no memory beside this.
  std::optional<ReceiverId> first_receiver_;
  Reassembler first_;
  std::vector<Lane> others_;
  std::unique_ptr<Reassembler> pooled_;
};

}  // namespace dime::verifier

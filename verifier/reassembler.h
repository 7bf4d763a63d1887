#pragma once

#include <memory>
#include <vector>

#include "drip/pack.h"
#include "verifier/counter_habit.h"
#include "verifier/page_group.h"
#include "verifier/policy.h"
#include "verifier/rising_order.h"

namespace dime::verifier {

// The message whose pages all lie in one pack, if there is one.
std::optional<AssembledMessage> AssembleFromPack(const drip::Messages& pack,
                                                 const Reception& reception);

// Puts the pages of one sender together. Transmitters use the counter in different ways, so every
// rule that may fit is tried. The same message may therefore come out several times.
class Reassembler {
 public:
  explicit Reassembler(const Policy& policy) : policy_(policy) {}

  void Add(const drip::AuthPage& page, std::optional<uint8_t> counter, Time time,
           uint8_t receiver_slot, AssembledMessages& out);
  // Ends the messages whose time is up, given that every frame until `now` has been added. Those
  // that were settled before `now` or `horizon` go too.
  void AdvanceTo(Time now, AssembledMessages& out, Time horizon = {});
  void Prefetch(std::optional<uint8_t> counter) const;
  // A guess from the last message, for prefetching.
  bool MayComplete(uint8_t page_number) const { return page_number == last_completing_page_; }
  size_t Footprint() const;

 private:
  enum class Rule : uint8_t { kEqualCounter, kCounterMinusPage };
  struct OpenMessage {
    Rule rule;
    uint8_t key;
    uint8_t auth_type;
    std::unique_ptr<PageGroup> group;  // Apart, so that a search reads little memory.
  };
  struct HeldPage {
    drip::AuthPage page;
    Reception reception;
  };
  // Each receiver's own pages are in order at once. Those of all receivers together are only after
  // the reordering window.
  struct Orders {
    std::vector<std::pair<uint8_t, RisingOrder>> by_receiver;
    std::unique_ptr<RisingOrder> merged;
    std::vector<HeldPage> held;  // By time.
    Time latest;
  };

  void AddByCounter(Rule rule, uint8_t key, const drip::AuthPage& page, const Reception& reception,
                    AssembledMessages& out);
  void AddByOrder(const drip::AuthPage& page, const Reception& reception, uint8_t receiver_slot,
                  AssembledMessages& out);
  void ReleaseHeldPages(Time until, AssembledMessages& out);
  void End(const OpenMessage& message, AssembledMessages& out) const;

  const Policy& policy_;
  uint8_t last_completing_page_ = 0;
  CounterHabit habit_;
  absl::InlinedVector<OpenMessage, 6> open_;  // Oldest first.
  std::unique_ptr<Orders> orders_;
};

}  // namespace dime::verifier

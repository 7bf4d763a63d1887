#pragma once

#include <memory>
#include <vector>

#include "drip/pack.h"
#include "verifier/model/policy.h"
#include "verifier/reassembly/page_group.h"
#include "verifier/reassembly/repeated_links.h"
#include "verifier/reassembly/rising_order.h"

namespace dime::verifier {

// The message whose pages all lie in one pack, if there is one.
std::optional<AssembledMessage> AssembleFromPack(std::span<const drip::Message> pack,
                                                 const Reception& reception);

// Puts the pages of one sender together. Transmitters use the counter in different ways, so every
// rule that may fit is tried. The same message may therefore come out several times.
class Reassembler {
 public:
  explicit Reassembler(const Policy& policy) : policy_(policy) {}
  // Returns one that goes on from where this is, but takes the pages of several receivers.
  std::unique_ptr<Reassembler> Pooled() const;

  // `reception` is that of one frame.
  void Add(const drip::AuthPage& page, std::optional<uint8_t> counter, bool in_pack,
           const Reception& reception, AssembledMessages& out);
  // Ends the messages whose time is up, given that every frame until `now` has been added. The next
  // page would do the same, so how pages are grouped never depends on when this is called.
  void AdvanceTo(Time now, AssembledMessages& out);
  size_t Footprint() const;

 private:
  friend class Snapshot;

  enum class Rule : uint8_t { kEqualCounter, kCounterMinusPage };
  struct OpenMessage {
    Rule rule;
    uint8_t key;
    uint8_t auth_type;
    bool is_reused;  // Its key has just served another message, so it may never move.
    Time expires;
    std::unique_ptr<PageGroup> group;  // Apart, so that a search reads little memory.
  };
  using OpenMessages = absl::InlinedVector<OpenMessage, 6>;
  struct HeldPage {
    drip::AuthPage page;
    Reception reception;
  };
  // One receiver's pages are in order at once. Those of several are only after the reordering
  // window.
  struct Order {
    RisingOrder runs;
    std::vector<HeldPage> held;  // By time.
    Time latest;
  };

  // Returns how well the rule fits: 1 if the page joins a message under a key of its own, 0 if it
  // is a repeat, and less if it has to start a new one.
  int AddByCounter(Rule rule, uint8_t key, const drip::AuthPage& page, const Reception& reception,
                   AssembledMessages& out);
  void AddTo(OpenMessage& open, const drip::AuthPage& page, const Reception& reception,
             AssembledMessages& out);
  void DropExpired(Time now);
  void AddByOrder(const drip::AuthPage& page, const Reception& reception, AssembledMessages& out);
  void ReleaseHeldPages(Time until, AssembledMessages& out);

  const Policy& policy_;
  OpenMessages open_;  // Oldest first.
  std::unique_ptr<Order> order_;
  RepeatedLinks repeated_links_;
  // How well equal counters have grouped the latest pages. It only spares work, and proves nothing.
  int counter_fit_ = 0;
  bool is_pooled_ = false;
};

}  // namespace dime::verifier

#include "verifier/reassembly/reassembler.h"

#include "verifier/support/digest.h"

namespace dime::verifier {
namespace {

constexpr size_t kMaxHeldPages = 256;
// With at least this fit of equal counters, no other rule is tried.
constexpr int kGoodFit = 2;
constexpr int kBestFit = 8;

}  // namespace

std::optional<AssembledMessage> AssembleFromPack(std::span<const drip::Message> pack,
                                                 const Reception& reception) {
  drip::PageSet pages;
  std::optional<uint8_t> auth_type;
  // Pages out of order may be the end of one message and the start of the next.
  bool is_in_order = true;
  for (const drip::Message& message : pack) {
    if (drip::TypeOf(message) != drip::MessageType::kAuthentication) continue;
    const drip::AuthPage page = drip::DecodeAuthPage(message);
    const bool clashes = pages.Has(page.number) && !pages.Holds(page);
    if (clashes || auth_type.value_or(page.auth_type) != page.auth_type) return std::nullopt;
    auth_type = page.auth_type;
    is_in_order &= page.number > pages.highest() || pages.Has(page.number);
    pages.Put(page);
  }
  auto joined = pages.Join();
  if (!joined) return std::nullopt;
  const bool is_whole = joined->parity == drip::Parity::kAgrees ||
                        (joined->parity == drip::Parity::kUnchecked && is_in_order);
  return AssembledMessage{std::move(joined->message), reception,
                          is_whole && !reception.may_be_repacked};
}

std::unique_ptr<Reassembler> Reassembler::Pooled() const {
  auto pooled = std::make_unique<Reassembler>(policy_);
  for (const OpenMessage& open : open_) {
    pooled->open_.push_back({open.rule, open.key, open.auth_type, open.is_reused, open.expires,
                             std::make_unique<PageGroup>(*open.group)});
  }
  if (order_) pooled->order_ = std::make_unique<Order>(*order_);
  pooled->repeated_links_ = repeated_links_;
  pooled->counter_fit_ = counter_fit_;
  pooled->is_pooled_ = true;
  return pooled;
}

void Reassembler::Add(const drip::AuthPage& page, std::optional<uint8_t> counter, bool in_pack,
                      const Reception& reception, AssembledMessages& out) {
  if (counter) {
    DropExpired(reception.last);
    const int fit = AddByCounter(Rule::kEqualCounter, *counter, page, reception, out);
    // The pages of one pack share its counter whatever the rule, so they show no fit.
    if (!in_pack) {
      counter_fit_ = std::clamp(counter_fit_ + fit, 0, kBestFit);
      if (counter_fit_ >= kGoodFit) return;
    }
    AddByCounter(Rule::kCounterMinusPage, *counter - page.number, page, reception, out);
  }
  AddByOrder(page, reception, out);
}

int Reassembler::AddByCounter(Rule rule, uint8_t key, const drip::AuthPage& page,
                              const Reception& reception, AssembledMessages& out) {
  constexpr int kMisfit = -2;
  auto* open = std::find_if(open_.begin(), open_.end(), [&](const OpenMessage& message) {
    return message.key == key && message.rule == rule && message.auth_type == page.auth_type;
  });
  bool is_reused = false;
  if (open != open_.end()) {
    const drip::PageSet& pages = open->group->pages();
    const bool is_current =
        Apart(reception.last, open->group->reception().first) <= policy_.open_message_life;
    const bool is_repeat = pages.Holds(page);
    if (is_current && (is_repeat || !pages.Has(page.number))) {
      AddTo(*open, page, reception, out);
      return is_repeat ? 0 : (open->is_reused ? kMisfit : 1);
    }
    is_reused = is_current;
    open_.erase(open);
  } else if (open_.size() >= policy_.max_open_messages) {
    const auto worth = [](const OpenMessage& message) {
      return message.group->settled() ? 0 : message.group->pages().count();
    };
    open_.erase(std::min_element(open_.begin(), open_.end(), [&](const auto& a, const auto& b) {
      return worth(a) < worth(b);
    }));
  }
  open_.push_back(
      {rule, key, page.auth_type, is_reused, {}, std::make_unique<PageGroup>(page, reception)});
  AddTo(open_.back(), page, reception, out);
  return kMisfit;
}

void Reassembler::AddTo(OpenMessage& open, const drip::AuthPage& page, const Reception& reception,
                        AssembledMessages& out) {
  PageGroup& group = *open.group;
  const bool is_new = !group.pages().Has(page.number);
  group.Add(page, reception, out);
  if (is_new && page.auth_type == drip::kSpecificAuthMethod)
    repeated_links_.Add(group.pages(), reception, out);
  // A settled message stays only to soak up other receivers' copies of its pages.
  open.expires = policy_.reorder_window +
                 (group.settled() ? group.reception().last
                                  : group.reception().first + policy_.open_message_life);
}

void Reassembler::DropExpired(Time now) {
  open_.erase(std::remove_if(open_.begin(), open_.end(),
                             [&](const OpenMessage& message) { return message.expires < now; }),
              open_.end());
}

void Reassembler::AddByOrder(const drip::AuthPage& page, const Reception& reception,
                             AssembledMessages& out) {
  if (!order_) order_ = std::make_unique<Order>(Order{RisingOrder(policy_.open_message_life)});
  order_->latest = std::max(order_->latest, reception.last);
  if (!is_pooled_) return order_->runs.Add(page, reception, out);

  std::vector<HeldPage>& held = order_->held;
  const auto place = std::upper_bound(
      held.begin(), held.end(), reception.last,
      [](Time time, const HeldPage& other) { return time < other.reception.last; });
  held.insert(place, {page, reception});
  ReleaseHeldPages(held.size() > kMaxHeldPages ? held.front().reception.last
                                               : order_->latest - policy_.reorder_window,
                   out);
}

void Reassembler::ReleaseHeldPages(Time until, AssembledMessages& out) {
  std::vector<HeldPage>& held = order_->held;
  auto page = held.begin();
  for (; page != held.end() && page->reception.last <= until; ++page)
    order_->runs.Add(page->page, page->reception, out);
  held.erase(held.begin(), page);
}

void Reassembler::AdvanceTo(Time now, AssembledMessages& out) {
  DropExpired(now);
  if (open_.capacity() > 2 * open_.size() + 2) open_.shrink_to_fit();

  if (!order_) return;
  ReleaseHeldPages(now, out);
  if (now - order_->latest <= policy_.open_message_life) return;
  order_->runs.EndRun(out);
  order_.reset();
}

size_t Reassembler::Footprint() const {
  return open_.size() * (sizeof(PageGroup) + 48) + repeated_links_.Footprint() +
         (order_ ? sizeof(Order) + FootprintOf(order_->held) : 0);
}

}  // namespace dime::verifier

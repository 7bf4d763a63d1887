#include "services/verifier/watches/viewer.h"

namespace dime::services {
namespace {

// These keep a response within the size that clients accept.
constexpr size_t kWholeItemsOfLane = 128;
constexpr size_t kMovementsForWholeItem = 16;
constexpr size_t kRemovalsOfUpdate = 4096;

}  // namespace

bool Interest::Matches(const Item& item) const {
  const Item::Content& content = item.content();
  const auto matches = [&](const verifier::Filter::Subject& one) { return filter.Matches(one); };
  return (content.kind == ItemKind::kAircraft ? with_aircraft : content.kind == kind) &&
         (receiver.empty() || std::ranges::binary_search(content.receivers, receiver)) &&
         std::ranges::any_of(content.subjects, matches);
}

void Viewer::Grow(size_t size) {
  if (size <= shown_.size()) return;
  for (auto* bits : {&shown_, &changed_, &due_, &needs_whole_}) bits->resize(size);
}

void Viewer::Begin(const ItemTable& table) {
  has_begun_ = true;
  for (size_t number = 0; number < table.items.size(); ++number)
    Note(number, nullptr, table.items[number].get(), Novelty::kGrounds);
}

void Viewer::Note(size_t number, const std::shared_ptr<const Item>& before, const Item* item,
                  Novelty novelty) {
  Grow(number + 1);
  if (item == nullptr || !interest_.Matches(*item)) {
    if (shown_[number]) removed_.push_back(before);
    shown_[number] = changed_[number] = due_[number] = false;
    return;
  }
  const bool takes_movements =
      interest_.kind == ItemKind::kTarget && interest_.form == Form::kBasic;
  if (takes_movements && novelty == Novelty::kVerdicts) return;
  changed_[number] = true;
  if (!takes_movements || novelty == Novelty::kGrounds || !shown_[number])
    needs_whole_[number] = true;
}

bool Viewer::Release() {
  due_ |= changed_;
  changed_.reset();
  due_removals_ = removed_.size();
  return due_.any() || !removed_.empty();
}

void Viewer::TakeFromLane(const ItemTable& table, const boost::dynamic_bitset<>& due, Lane& lane,
                          ViewerUpdate& update) {
  size_t number = lane.next == 0 ? due.find_first() : due.find_next(lane.next - 1);
  for (size_t weight = 0; number != boost::dynamic_bitset<>::npos &&
                          weight < kWholeItemsOfLane * kMovementsForWholeItem;
       number = due.find_next(number)) {
    const bool is_whole = needs_whole_[number];
    update.items.emplace_back(table.items[number], is_whole ? interest_.form : Form::kMovement);
    weight += is_whole ? kMovementsForWholeItem : 1;
    changed_[number] = due_[number] = needs_whole_[number] = false;
    shown_[number] = true;
  }
  const bool is_at_end = number == boost::dynamic_bitset<>::npos;
  lane = {is_at_end ? 0 : number, lane.has_gone_round || is_at_end};
}

ViewerUpdate Viewer::Take(const ItemTable& table) {
  ViewerUpdate update;
  if (!has_begun_) return update;
  if (due_removals_ == 0) {
    Grow(table.proven.size());
    TakeFromLane(table, due_ & table.proven, proven_, update);
    TakeFromLane(table, due_ - table.proven, others_, update);
  } else {
    const size_t count = std::min(due_removals_, kRemovalsOfUpdate);
    const auto end = std::next(removed_.begin(), static_cast<ptrdiff_t>(count));
    update.removed.assign(removed_.begin(), end);
    removed_.erase(removed_.begin(), end);
    due_removals_ -= count;
  }
  update.caught_up = proven_.has_gone_round && others_.has_gone_round;
  update.has_more = due_.any() || due_removals_ > 0 || !update.caught_up;
  return update;
}

}  // namespace dime::services

#pragma once

#include <boost/dynamic_bitset.hpp>
#include <memory>

#include "services/verifier/watches/item.h"

namespace dime::services {

// What one watch asks for.
struct Interest {
  ItemKind kind = ItemKind::kSender;  // It is kSender or kTarget.
  Form form = Form::kBasic;
  bool with_aircraft = false;
  verifier::Filter filter;
  std::string receiver;
  Duration interval{};

  bool Matches(const Item& item) const;
};

// Says how much of an item is new.
enum class Novelty : uint8_t { kVerdicts, kMovement, kGrounds };

// The current items, each under a small number that is reused once it has gone.
struct ItemTable {
  std::vector<std::shared_ptr<const Item>> items;
  boost::dynamic_bitset<> proven;
};

struct ViewerUpdate {
  std::vector<std::pair<std::shared_ptr<const Item>, Form>> items;
  // An update has either items or removals, so that the order within it does not matter.
  std::vector<std::shared_ptr<const Item>> removed;
  bool caught_up = false;
  bool has_more = false;
};

// What one watch has been sent, and is still owed. It keeps four bits for each item and no queue of
// changes, so a slow reader takes no more memory than a fast one. For one thread at a time.
class Viewer {
 public:
  explicit Viewer(Interest interest) : interest_(std::move(interest)) {}

  const Interest& interest() const { return interest_; }
  bool has_begun() const { return has_begun_; }
  // From now on it is owed every item that matches.
  void Begin(const ItemTable& table);
  // Takes note that the item with this number is now `item`. Either pointer may be null.
  void Note(size_t number, const std::shared_ptr<const Item>& before, const Item* item,
            Novelty novelty);
  // Makes the changes so far due. The result is true if there is anything to take.
  bool Release();
  ViewerUpdate Take(const ItemTable& table);

 private:
  // Proven items and the others are each sent in turn, in the order of their numbers.
  struct Lane {
    size_t next = 0;
    bool has_gone_round = false;
  };

  void Grow(size_t size);
  void TakeFromLane(const ItemTable& table, const boost::dynamic_bitset<>& due, Lane& lane,
                    ViewerUpdate& update);

  const Interest interest_;
  bool has_begun_ = false;
  boost::dynamic_bitset<> shown_;
  boost::dynamic_bitset<> changed_;
  boost::dynamic_bitset<> due_;
  boost::dynamic_bitset<> needs_whole_;
  std::vector<std::shared_ptr<const Item>> removed_;
  size_t due_removals_ = 0;  // These are the first of `removed_`.
  Lane proven_;
  Lane others_;
};

}  // namespace dime::services

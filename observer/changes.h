#pragma once

#include <map>

#include "observer/results.h"

namespace dime::observer {

// Tells an app which targets differ from those that it was last given. It goes round all of them,
// because time alone can change one.
class Changes {
 public:
  // Returns the next part of a round as JSON, or nothing once the round is over.
  std::optional<std::string> Next(Results results, Time now);
  // Has the next round give every target, since some that count as given may have been lost.
  void GiveAllAgain() noexcept;

 private:
  struct Shown {
    uint64_t digest = 0;
    int32_t number = 0;
    uint32_t round = 0;  // This is the last in which it was there.
  };

  void RemoveGone(v1::WatchTargetsResponse& out);

  std::map<Name, Shown> shown_;
  std::optional<Name> position_;
  uint32_t round_ = 0;
  int32_t last_number_ = 0;
  bool is_over_ = false;  // The round's last part has been returned.
};

}  // namespace dime::observer

#pragma once

#include <functional>
#include <map>
#include <set>

#include "forward/target.h"
#include "verifier/live/filter.h"

namespace dime::forward {

// Turns the updates of a watch into changes of targets.
class Picture {
 public:
  // Without `includes_apps`, no target matches that only apps have heard.
  Picture(verifier::Filter filter, bool includes_apps, std::function<void(const Change&)> report)
      : filter_(std::move(filter)), includes_apps_(includes_apps), report_(std::move(report)) {}

  // Call this before each new watch. What that has not sent by the time it has caught up is
  // removed.
  void BeginWatch();
  void Apply(const v1::WatchTargetsResponse& update);

 private:
  struct Known {
    std::shared_ptr<const Target> target;
    bool matches = false;
  };

  void Show(const v1::Target& target);
  void Remove(const std::string& name);

  const verifier::Filter filter_;
  const bool includes_apps_;
  const std::function<void(const Change&)> report_;
  std::map<std::string, Known> known_;
  std::set<std::string> unconfirmed_;
};

}  // namespace dime::forward

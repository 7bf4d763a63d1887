#include "forward/picture.h"

#include "wire/targets.h"

namespace dime::forward {

void Picture::BeginWatch() {
  for (const auto& entry : known_) unconfirmed_.insert(entry.first);
}

void Picture::Apply(const v1::WatchTargetsResponse& update) {
  for (const std::string& name : update.removed_names()) Remove(name);
  for (const v1::Target& target : update.targets()) Show(target);
  if (!update.caught_up()) return;
  for (const std::string& name : std::exchange(unconfirmed_, {})) Remove(name);
}

void Picture::Show(const v1::Target& target) {
  unconfirmed_.erase(target.name());
  const bool matches =
      (includes_apps_ || !target.only_apps()) && filter_.Matches(wire::SubjectOf(target));
  Change change{std::make_shared<const Target>(target)};
  const Known before = std::exchange(known_[target.name()], {change.target, matches});
  if (before.target) change.previous_state = before.target->state();
  change.is_news = !before.matches || change.previous_state != change.target->state();
  if (matches) {
    report_(change);
  } else if (before.matches) {
    report_({before.target, true});
  }
}

void Picture::Remove(const std::string& name) {
  const auto known = known_.extract(name);
  if (known && known.mapped().matches) report_({known.mapped().target, true});
}

}  // namespace dime::forward

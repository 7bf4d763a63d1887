#include "receiver/time_order.h"

#include <deque>

namespace dime::receiver {

absl::StatusOr<uint64_t> MergeByTime(std::span<Capture> captures,
                                     const std::function<absl::Status(const drip::Record&)>& take,
                                     size_t window) {
  const auto earlier = [](const drip::Record& a, const drip::Record& b) {
    return drip::TimeOf(a) < drip::TimeOf(b);
  };
  std::deque<drip::Record> held;
  Time latest;
  uint64_t late = 0;
  const auto release_all_but = [&](size_t kept) {
    if (!std::is_sorted(held.begin(), held.end(), earlier))
      std::stable_sort(held.begin(), held.end(), earlier);
    for (; held.size() > kept; held.pop_front()) {
      const Time time = drip::TimeOf(held.front());
      late += time < latest ? 1 : 0;
      latest = std::max(latest, time);
      DIME_RETURN_IF_ERROR(take(held.front()));
    }
    return absl::OkStatus();
  };

  std::vector<std::optional<drip::Record>> heads(captures.size());
  for (size_t i = 0; i < captures.size(); ++i) {
    DIME_ASSIGN_OR_RETURN(heads[i], captures[i].Next());
  }
  while (true) {
    const auto head = std::min_element(
        heads.begin(), heads.end(),
        [&](const auto& a, const auto& b) { return a && (!b || earlier(*a, *b)); });
    if (head == heads.end() || !*head) break;
    held.push_back(*std::move(*head));
    DIME_ASSIGN_OR_RETURN(*head, captures[head - heads.begin()].Next());
    if (held.size() == 2 * window) DIME_RETURN_IF_ERROR(release_all_but(window));
  }
  DIME_RETURN_IF_ERROR(release_all_but(0));
  return late;
}

}  // namespace dime::receiver

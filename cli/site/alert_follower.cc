#include "cli/site/alert_follower.h"

#include "base/pause.h"
#include "base/terminal.h"

namespace dime::cli {

absl::Status FollowAlerts(const Client& client, std::optional<int64_t> after,
                          const std::function<bool(const v1::Alert&)>& take,
                          const std::function<absl::Status(int64_t)>& remember,
                          const std::stop_token& stop) {
  constexpr Duration kInterval = 250ms;
  bool is_away = false;
  for (Duration pause{}; Pause(stop, pause);) {
    v1::ListAlertsRequest request;
    request.set_after_number(after.value_or(INT64_MAX));
    const auto page = client.Call(request, stop);
    if (stop.stop_requested()) break;
    if (!page.ok() && !IsTransient(page.status())) return At("alerts", page.status());
    if (!std::exchange(is_away, !page.ok()) && is_away)
      Warn(Cat("alerts: ", page.status().message(), "; trying again"));
    pause = is_away ? 4 * kInterval : kInterval;
    if (is_away) continue;
    if (!after || *after > page->latest_number()) {
      if (after) Warn("the verifier's alerts have begun anew, so all are sent again");
      after = after ? 0 : page->latest_number();
      DIME_RETURN_IF_ERROR(remember(*after));
    }
    for (const v1::Alert& alert : page->alerts()) {
      if (!take(alert)) return absl::OkStatus();
      after = alert.number();
      DIME_RETURN_IF_ERROR(remember(*after));
    }
    if (!page->next_page_token().empty()) pause = {};
  }
  return absl::OkStatus();
}

}  // namespace dime::cli

#pragma once

#include <functional>

#include "cli/client.h"
#include "dime/v1/verifier.pb.h"

namespace dime::cli {

// Gives `take` each alert with a number above `after`, in order, until it returns false or `stop`
// comes. Without `after` it starts with the next alert. `remember` is told how far it has come. It
// waits for a verifier that is away.
absl::Status FollowAlerts(const Client& client, std::optional<int64_t> after,
                          const std::function<bool(const v1::Alert&)>& take,
                          const std::function<absl::Status(int64_t)>& remember,
                          const std::stop_token& stop);

}  // namespace dime::cli

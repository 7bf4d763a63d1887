#pragma once

#include <stop_token>
#include <string>

#include "drip/status.h"

namespace dime {

// Gets a document of at most 1 MiB within five seconds, and follows no redirect. An empty `ca_file`
// means the system's CAs. Beyond loopback it goes through the proxy that https_proxy names, if any.
absl::StatusOr<std::string> Fetch(const std::string& url, const std::string& ca_file,
                                  const std::stop_token& stop);

}  // namespace dime

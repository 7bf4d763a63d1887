#pragma once

#include <thread>

#include "registry/audited_transaction.h"

namespace dime::services {

inline constexpr Duration kDefaultRequestRetention = 30 * 24h;

// Starts the work that is too slow for a probe, and does it at once and then every minute: it
// counts what needs attention, and deletes what is no longer needed. Any replica may do so. The
// arguments must outlive the thread.
std::jthread StartUpkeep(const registry::Installation& installation, Duration request_retention);
// Writes each expiry into the audit log within seconds, for those who follow the changes.
std::jthread StartNotingExpiries(const registry::Installation& installation);

}  // namespace dime::services

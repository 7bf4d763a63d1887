#pragma once

#include <stop_token>

namespace dime::services {

class Tenants;

// Raises the alerts of each tenant that has a site, unless another replica does, until it is told
// to stop.
void KeepGuarding(Tenants& tenants, const std::stop_token& stop);

}  // namespace dime::services

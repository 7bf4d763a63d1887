#include "verifier/resolver/routing_resolver.h"

namespace dime::verifier {

void RoutingResolver::SetRoutes(std::vector<Route> routes) {
  // The old resolvers end after the lock is released, since each waits for its thread.
  const MutexLock lock(mutex_);
  routes_.swap(routes);
}

std::shared_ptr<DetResolver> RoutingResolver::ResolverOf(uint16_t raa) {
  const MutexLock lock(mutex_);
  for (const Route& route : routes_) {
    if (drip::Contains(route.raas, raa)) return route.resolver;
  }
  return fallback_;
}

void RoutingResolver::Lookup(const DnsRequest& request, Callback done) {
  // The file of peers may have gained a server by then.
  constexpr Duration kRetryWithoutServer = 30s;
  const uint16_t raa = request.det.hierarchy().raa;
  if (const std::shared_ptr<DetResolver> resolver = ResolverOf(raa))
    return resolver->Lookup(request, std::move(done));
  const Time now = clock_.Now();
  done({.det = request.det,
        .checked = now,
        .expires = now + kRetryWithoutServer,
        .problem = Cat("no DNS server is given for the RAA number ", raa)});
}

}  // namespace dime::verifier

#pragma once

#include <vector>

#include "base/mutex.h"
#include "drip/hierarchy.h"
#include "verifier/keys/det_resolver.h"

namespace dime::verifier {

// Looks each DET up at the server of the peer that has its RAA number. Each server has a resolver
// of its own, so one that is away holds up no other. It is safe to share between threads.
class RoutingResolver final : public DetResolver {
 public:
  struct Route {
    drip::RaaRanges raas;
    std::shared_ptr<DetResolver> resolver;
  };

  // `fallback` gets all other DETs, and may be null. `clock` must outlive this.
  RoutingResolver(std::shared_ptr<DetResolver> fallback, const Clock& clock)
      : fallback_(std::move(fallback)), clock_(clock) {}

  void SetRoutes(std::vector<Route> routes);
  void Lookup(const DnsRequest& request, Callback done) override;

 private:
  std::shared_ptr<DetResolver> ResolverOf(uint16_t raa);

  const std::shared_ptr<DetResolver> fallback_;
  const Clock& clock_;
  Mutex mutex_;
  std::vector<Route> routes_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dime::verifier

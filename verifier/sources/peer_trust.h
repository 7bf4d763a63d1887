#pragma once

#include "peers/peers.h"
#include "verifier/resolver/routing_resolver.h"
#include "verifier/resolver/unbound_resolver.h"
#include "verifier/sources/bundle_reader.h"

namespace dime::verifier {

// What the file of peers and the flags say together.
struct PeerTrust {
  std::vector<Anchor> anchors;
  std::vector<BundleSource> sources;
};

// The anchors and bundles of the flags form one more peer. It has no name, and has every number
// that no other has. Errors name a place in the file of peers.
absl::StatusOr<PeerTrust> JoinPeers(const Peers& peers, std::vector<Anchor> own_anchors,
                                    const std::vector<std::string>& own_bundles,
                                    const std::string& own_tls_ca);

// Returns a route for each peer that has a DNS server, with the resolver that `open` makes for it.
using OpenResolver = std::function<absl::StatusOr<std::shared_ptr<DetResolver>>(ResolverOptions)>;
absl::StatusOr<std::vector<RoutingResolver::Route>> RoutesOf(const Peers& peers,
                                                             const OpenResolver& open);

}  // namespace dime::verifier

#include "verifier/sources/peer_trust.h"

#include "verifier/keys/anchors.h"
#include "verifier/rules/authority.h"

namespace dime::verifier {
namespace {

drip::RaaRanges NumbersOfNobody(const Peers& peers) {
  drip::RaaRanges taken;
  for (const Peer& peer : peers) taken.insert(taken.end(), peer.raas.begin(), peer.raas.end());
  std::ranges::sort(taken, {}, &drip::RaaRange::first);
  drip::RaaRanges left;
  uint16_t next = 0;
  for (const drip::RaaRange& range : taken) {
    if (range.first > next) left.push_back({next, static_cast<uint16_t>(range.first - 1)});
    next = std::max<uint16_t>(next, range.last + 1);
  }
  if (next <= drip::kMaxHierarchyNumber) left.push_back({next, drip::kMaxHierarchyNumber});
  return left;
}

absl::StatusOr<std::vector<Anchor>> AnchorsOf(const Peer& peer) {
  absl::StatusOr<std::vector<Anchor>> anchors = ParseAnchors(peer.anchors);
  if (!anchors.ok() && peer.anchors.find_first_of(" \n") == std::string::npos)
    return Invalid("give the certificate itself, between triple quotes, and not a file's name");
  DIME_RETURN_IF_ERROR(anchors.status());
  if (anchors->empty()) return Invalid("it holds no anchor");
  for (Anchor& anchor : *anchors) {
    anchor.terms = {peer.name, peer.raas, peer.denial_revokes, !peer.dns_server.empty(),
                    peer.is_trusted};
    const drip::HierarchyId id = anchor.identity.det.hierarchy();
    if (!MayVouchFor(anchor, id))
      return Invalid("it is a key of ", drip::LabelOf(id), ", but raas does not have ", id.raa);
  }
  return anchors;
}

}  // namespace

absl::StatusOr<PeerTrust> JoinPeers(const Peers& peers, std::vector<Anchor> own_anchors,
                                    const std::vector<std::string>& own_bundles,
                                    const std::string& own_tls_ca) {
  PeerTrust trust{std::move(own_anchors)};
  if (!peers.empty()) {
    const drip::RaaRanges left = NumbersOfNobody(peers);
    for (Anchor& anchor : trust.anchors) anchor.terms.raas = left;
  }
  size_t count = 0;
  for (const Peer& peer : peers) {
    DIME_ASSIGN_OR_RETURN(const auto anchors, At(Cat(peer.place, ": anchor"), AnchorsOf(peer)));
    if ((count += anchors.size()) > kMaxAnchors)
      return Invalid(peer.place, ": the peers have more than ", kMaxAnchors, " anchors");
    trust.anchors.insert(trust.anchors.end(), anchors.begin(), anchors.end());
    for (size_t i = 0; i < peer.bundles.size(); ++i)
      trust.sources.push_back({peer.bundles[i], peer.tls_ca, peer.name, anchors, i});
  }
  // A flag's bundle may be a saved copy of a peer's, so it counts under every anchor.
  for (size_t i = 0; i < own_bundles.size(); ++i)
    trust.sources.push_back({own_bundles[i], own_tls_ca, "", trust.anchors, i});
  return trust;
}

absl::StatusOr<std::vector<RoutingResolver::Route>> RoutesOf(const Peers& peers,
                                                             const OpenResolver& open) {
  std::vector<RoutingResolver::Route> routes;
  for (const Peer& peer : peers) {
    if (peer.dns_server.empty()) continue;
    DIME_ASSIGN_OR_RETURN(auto resolver, At(peer.place, open({peer.dns_server, peer.ds_records})));
    routes.push_back({peer.raas, std::move(resolver)});
  }
  return routes;
}

}  // namespace dime::verifier

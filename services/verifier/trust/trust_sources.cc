#include "services/verifier/trust/trust_sources.h"

#include "base/input.h"
#include "base/log.h"
#include "services/verifier/measured_resolver.h"

namespace dime::services {

void TrustFlags::AddTo(const Command& command) {
  command.Text("--anchors", "FILE", anchors,
               "Trust anchors: `DET HEX-KEY` lines or PEM. Reloaded when it changes");
  command.Text("--trusted-file", "FILE", trusted,
               "DIMEs to mark as trusted, one DET on a line. Reloaded when it changes");
  dns.AddTo(command, false);
  peers.AddTo(command);
  command
      .Text("--state-dir", "DIRECTORY", state_folder,
            "Keep the last good trust bundles here, over a restart")
      .Default("$STATE_DIRECTORY, or ~/.local/state/dime-verifier");
}

absl::StatusOr<std::unique_ptr<verifier::RoutingResolver>> OpenResolver(const TrustFlags& flags,
                                                                        const Clock& clock) {
  DIME_ASSIGN_OR_RETURN(auto own, flags.dns.Open(clock));
  if (!flags.may_use_dns()) return std::unique_ptr<verifier::RoutingResolver>();
  return std::make_unique<verifier::RoutingResolver>(
      own ? std::make_shared<MeasuredResolver>(std::move(own)) : nullptr, clock);
}

TrustSources::TrustSources(const TrustFlags& flags, Tenants& tenants,
                           verifier::RoutingResolver* resolver)
    : flags_(flags),
      tenants_(tenants),
      resolver_(resolver),
      saved_(flags.state_folder, tenants.history()),
      follower_(tenants.clock(), saved_, std::bind_front(&Tenants::SetBundles, &tenants)) {}

absl::Status TrustSources::Apply(std::vector<verifier::Anchor> own_anchors, Peers peers) {
  DIME_ASSIGN_OR_RETURN(verifier::PeerTrust trust,
                        verifier::JoinPeers(peers, own_anchors, flags_.peers.bundles, bundle_ca_));
  own_anchors_ = std::move(own_anchors);
  sources_ = std::move(trust.sources);
  // A new peer's saved lists come before its anchor, so that none of its revoked aircraft passes.
  if (has_started_) follower_.Follow(sources_);
  tenants_.SetPeers(std::move(peers));
  tenants_.SetAnchors(std::move(trust.anchors));
  return absl::OkStatus();
}

absl::Status TrustSources::SetPeers(std::string_view text) {
  DIME_ASSIGN_OR_RETURN(Peers peers, ParsePeers(text, flags_.peers.peers_file));
  decltype(resolvers_) used;
  const auto open = [&](const verifier::ResolverOptions& options)
      -> absl::StatusOr<std::shared_ptr<verifier::DetResolver>> {
    const std::pair key(options.server, options.trust_anchors);
    if (const auto known = resolvers_.find(key); known != resolvers_.end()) used.insert(*known);
    if (used.contains(key)) return used.at(key);
    DIME_ASSIGN_OR_RETURN(auto resolver, flags_.dns.OpenWith(options, tenants_.clock()));
    return used[key] = std::make_shared<MeasuredResolver>(std::move(resolver));
  };
  DIME_ASSIGN_OR_RETURN(auto routes, verifier::RoutesOf(peers, open));
  // The anchors are checked before the routes change, so that a bad file changes nothing.
  DIME_RETURN_IF_ERROR(verifier::JoinPeers(peers, {}, {}, {}).status());
  for (const Peer& peer : peers) {
    if (peer.bundles.empty() && peer.ds_records.empty() && flags_.dns.trust_anchor_file.empty())
      Log(Severity::kWarning, "the peer ", peer.name,
          " has no bundle or ds, so revocation is not checked");
  }
  if (peers.empty()) Log(Severity::kWarning, flags_.peers.peers_file, " names no peer");
  resolver_->SetRoutes(std::move(routes));
  resolvers_ = std::move(used);
  return Apply(own_anchors_, std::move(peers));
}

absl::Status TrustSources::Watch(Reloader& reloader) {
  DIME_ASSIGN_OR_RETURN(bundle_ca_, ReadIfNamed(flags_.peers.bundle_ca_file));
  DIME_RETURN_IF_ERROR(Apply({}, {}));
  DIME_RETURN_IF_ERROR(reloader.Watch(flags_.anchors, [this](std::string_view text) {
    DIME_ASSIGN_OR_RETURN(auto anchors, verifier::ParseAnchors(text));
    return Apply(std::move(anchors), *tenants_.peers());
  }));
  DIME_RETURN_IF_ERROR(
      reloader.Watch(flags_.peers.peers_file, std::bind_front(&TrustSources::SetPeers, this)));
  return reloader.Watch(flags_.trusted, [this](std::string_view text) {
    DIME_ASSIGN_OR_RETURN(auto trusted, verifier::ParseDetList(text));
    tenants_.SetTrusted(std::move(trusted));
    return absl::OkStatus();
  });
}

void TrustSources::WarnOfGaps() const {
  const bool has_peers = !flags_.peers.peers_file.empty();
  if (flags_.anchors.empty() && !has_peers)
    Log(Severity::kWarning, "there is no --anchors file, so no live sender can be verified");
  if (flags_.dns.trust_anchor_file.empty() && flags_.peers.bundles.empty() &&
      (!has_peers || !flags_.anchors.empty())) {
    Log(Severity::kWarning,
        "there is no --dns-trust-anchor or --trust-bundle, so revocation is not checked",
        has_peers ? " under --anchors" : "");
  }
}

absl::Status TrustSources::Start() {
  has_started_ = true;
  follower_.Follow(sources_);
  return follower_.AwaitFirstReading();
}

}  // namespace dime::services

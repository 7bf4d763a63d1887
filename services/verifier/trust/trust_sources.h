#pragma once

#include "base/reloader.h"
#include "base/state_folder.h"
#include "services/verifier/tenants.h"
#include "services/verifier/trust/bundle_follower.h"
#include "wire/trust_flags.h"

namespace dime::services {

struct TrustFlags {
  std::string anchors;
  std::string trusted;
  wire::DnsFlags dns;
  wire::PeerFlags peers;
  std::string state_folder = StateFolderOf("dime-verifier");

  void AddTo(const Command& command);
  bool may_use_dns() const { return !dns.server.empty() || !peers.peers_file.empty(); }
};

// Returns the resolver of --dns, to which the peers' servers can be added. It is null if the flags
// can never lead to a DNS server.
absl::StatusOr<std::unique_ptr<verifier::RoutingResolver>> OpenResolver(const TrustFlags& flags,
                                                                        const Clock& clock);

// Keeps the tenants' anchors, peers and bundles in step with their files and URLs. It is for the
// thread that reloads files.
class TrustSources {
 public:
  // All three must outlive this. `resolver` is that of OpenResolver.
  TrustSources(const TrustFlags& flags, Tenants& tenants, verifier::RoutingResolver* resolver);

  // Reads the files, and has `reloader` read them again. It fetches nothing.
  absl::Status Watch(Reloader& reloader);
  // Starts to follow the bundles, and fails as BundleFollower::AwaitFirstReading does.
  absl::Status Start();
  // Logs what the flags leave unverified or unchecked.
  void WarnOfGaps() const;
  // It may be called on another thread.
  void Measure() { follower_.Measure(); }

 private:
  absl::Status Apply(std::vector<verifier::Anchor> own_anchors, Peers peers);
  absl::Status SetPeers(std::string_view text);

  const TrustFlags& flags_;
  Tenants& tenants_;
  verifier::RoutingResolver* const resolver_;
  std::string bundle_ca_;
  std::vector<verifier::Anchor> own_anchors_;
  // The resolver of each server and its DS records, so that a reload breaks off no look-up.
  std::map<std::pair<std::string, std::string>, std::shared_ptr<verifier::DetResolver>> resolvers_;
  std::vector<verifier::BundleSource> sources_;
  bool has_started_ = false;
  SavedBundles saved_;
  BundleFollower follower_;
};

}  // namespace dime::services

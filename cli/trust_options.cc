#include "cli/trust_options.h"

#include <future>

#include "base/input.h"
#include "cli/anchor_files.h"
#include "drip/lines.h"
#include "verifier/resolver/caching_resolver.h"

namespace dime::cli {
namespace {

constexpr Duration kBundlePatience = 1min;

absl::StatusOr<std::string> ReadBundle(const verifier::BundleSource& source) {
  DIME_ASSIGN_OR_RETURN(auto content, At(source.ShownPlace(),
                                         verifier::BundleReader(source, kBundlePatience).Read()));
  return std::move(content).value_or("");
}

// All are fetched at once. A peer's bundle that fails gives only a warning, so that the other
// peers' aircraft can still be judged.
absl::Status AddBundles(const std::vector<verifier::BundleSource>& sources,
                        verifier::Setup& setup) {
  std::vector<std::future<absl::StatusOr<std::string>>> contents;
  contents.reserve(sources.size());
  for (const verifier::BundleSource& source : sources)
    contents.push_back(std::async(std::launch::async, ReadBundle, std::cref(source)));
  std::vector<std::string> warnings;
  for (size_t i = 0; i < sources.size(); ++i) {
    const verifier::BundleSource& source = sources[i];
    const absl::StatusOr<std::string> content = contents[i].get();
    const absl::Status status = content.ok() ? wire::AddBundle(source.ShownPlace(), *content,
                                                               source.anchors, setup, warnings)
                                             : content.status();
    if (source.peer.empty()) DIME_RETURN_IF_ERROR(status);
    if (!status.ok())
      warnings.push_back(Cat("the trust bundle of ", source.peer, " at ", status.message()));
  }
  for (const std::string& warning : warnings) Warn(warning);
  return absl::OkStatus();
}

}  // namespace

void TrustOptions::AddTo(const Command& command, bool from_environment) {
  const Option anchors = command.Texts("--anchors", "FILE", anchor_files,
                                       "Trust anchors: `DET HEX-KEY` lines or certificates");
  if (from_environment) anchors.FromEnvironment("DIME_ANCHORS");
  command.Repeated("--trusted", "DET", Onto(trusted, drip::Det::Parse),
                   "Mark this DIME as trusted; may be repeated");
  wire::AddDialectFlag(command, policy.dialects);
  wire::AddSettingsFlag(command, policy);
  dns.AddTo(command, from_environment);
  peers.AddTo(command);
  command.Text("--server", "HOST:PORT", server,
               "Let this verifier judge, with its anchors and DNS too");
  identity.AddTo(command);
}

absl::Status TrustOptions::AddDns(const Peers& all_peers, const Clock& clock, Local& local) const {
  const auto open = [&](const verifier::ResolverOptions& options)
      -> absl::StatusOr<std::shared_ptr<verifier::DetResolver>> {
    return dns.OpenWith(options, clock);
  };
  DIME_ASSIGN_OR_RETURN(auto routes, At(peers.peers_file, verifier::RoutesOf(all_peers, open)));
  DIME_ASSIGN_OR_RETURN(auto own, dns.Open(clock));
  if (!own && routes.empty()) return absl::OkStatus();
  auto resolver = std::make_unique<verifier::RoutingResolver>(std::move(own), clock);
  resolver->SetRoutes(std::move(routes));
  local.resolver = std::move(resolver);
  local.limited = std::make_unique<verifier::CachingResolver>(*local.resolver, clock, policy);
  local.setup.resolver = local.limited.get();
  return absl::OkStatus();
}

absl::StatusOr<TrustOptions::Local> TrustOptions::ForHere(const Clock& clock) const {
  Local local{.setup = {.policy = policy, .trust = {.trusted = trusted}}};
  DIME_ASSIGN_OR_RETURN(auto anchors, ReadAnchors(anchor_files));
  DIME_ASSIGN_OR_RETURN(const std::string peers_text, ReadIfNamed(peers.peers_file));
  DIME_ASSIGN_OR_RETURN(const Peers all_peers,
                        At(peers.peers_file, ParsePeers(peers_text, peers.peers_file)));
  DIME_ASSIGN_OR_RETURN(const std::string ca, ReadIfNamed(peers.bundle_ca_file));
  DIME_ASSIGN_OR_RETURN(
      verifier::PeerTrust trust,
      At(peers.peers_file, verifier::JoinPeers(all_peers, std::move(anchors), peers.bundles, ca)));
  local.setup.trust.anchors = std::move(trust.anchors);
  DIME_RETURN_IF_ERROR(AddDns(all_peers, clock, local));
  DIME_RETURN_IF_ERROR(AddBundles(trust.sources, local.setup));
  return local;
}

absl::StatusOr<v1::RequestTrust> TrustOptions::ForServer() const {
  if (policy != verifier::Policy{.dialects = policy.dialects})
    return Invalid("--set does not go with --server, which has settings of its own");
  if (!peers.peers_file.empty())
    return Invalid("--peers does not go with --server, which has peers of its own");
  v1::RequestTrust trust;
  DIME_ASSIGN_OR_RETURN(const std::string ca, ReadIfNamed(peers.bundle_ca_file));
  for (const std::string& place : peers.bundles) {
    DIME_ASSIGN_OR_RETURN(*trust.add_bundles(), ReadBundle({place, ca}));
  }
  DIME_RETURN_IF_ERROR(ReadAnchors(anchor_files).status());
  for (const std::string& path : anchor_files) {
    DIME_ASSIGN_OR_RETURN(const std::string content, ReadSmallFile(path));
    const std::string text = verifier::AnchorsAsText(content);
    // Comments may be in any encoding, and the API takes only UTF-8.
    for (const drip::Line& line : drip::ContentLines(text))
      *trust.mutable_anchors() += Cat(line.text, "\n");
  }
  for (const drip::Det& det : trusted) trust.add_trusted_dets(det.ToString());
  if (policy.dialects.draft21) trust.add_dialects(v1::DIALECT_DRAFT21);
  if (policy.dialects.rfc_examples) trust.add_dialects(v1::DIALECT_RFC_EXAMPLES);
  return trust;
}

}  // namespace dime::cli

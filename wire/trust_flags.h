#pragma once

#include <memory>

#include "base/command_line.h"
#include "verifier/model/policy.h"
#include "verifier/sources/peer_trust.h"

// The options that `dime` and the verifier share.
namespace dime::wire {

void AddDialectFlag(const Command& command, drip::Dialects& dialects);
void AddSettingsFlag(const Command& command, verifier::Policy& policy);

struct DnsFlags {
  std::string server;
  std::string trust_anchor_file;
  Duration timeout = verifier::ResolverOptions().timeout;

  // With `from_environment`, DIME_DNS and DIME_DNS_TRUST_ANCHOR are the defaults.
  void AddTo(const Command& command, bool from_environment);
  // Null if no server is named.
  absl::StatusOr<std::unique_ptr<verifier::DetResolver>> Open(const Clock& clock) const;
  // Opens a resolver for any server, with this time-out.
  absl::StatusOr<std::unique_ptr<verifier::DetResolver>> OpenWith(verifier::ResolverOptions options,
                                                                  const Clock& clock) const;
};

struct PeerFlags {
  std::string peers_file;
  std::vector<std::string> bundles;
  std::string bundle_ca_file;

  void AddTo(const Command& command);
};

}  // namespace dime::wire

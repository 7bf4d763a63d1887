#pragma once

#include "cli/client.h"
#include "wire/recording_response.h"
#include "wire/trust_flags.h"

namespace dime::cli {

// What the commands that judge, here or on a server, are told to believe.
struct TrustOptions {
  std::vector<std::string> anchor_files;
  std::vector<drip::Det> trusted;
  verifier::Policy policy;
  wire::DnsFlags dns;
  wire::PeerFlags peers;
  std::string server;  // Empty to judge here.
  IdentityFlags identity;

  // With `from_environment`, the demo's anchors and DNS are the defaults.
  void AddTo(const Command& command, bool from_environment);

  struct Local {
    std::unique_ptr<verifier::DetResolver> resolver;
    std::unique_ptr<verifier::DetResolver> limited;
    verifier::Setup setup;
  };
  // `clock` must outlive the result.
  absl::StatusOr<Local> ForHere(const Clock& clock) const;
  absl::StatusOr<v1::RequestTrust> ForServer() const;

 private:
  absl::Status AddDns(const Peers& all_peers, const Clock& clock, Local& local) const;
};

}  // namespace dime::cli

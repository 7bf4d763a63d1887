#pragma once

#include "cli/commands.h"
#include "dime/v1/authority.pb.h"
#include "registry/delegation.h"

namespace dime::cli {

// The options that name a child's application to its parent.
struct ApplicationFlags {
  std::string file;
  std::string public_key;
  // The rest is for a PKCS#10 request, which cannot say it.
  std::optional<drip::HierarchyId> id;
  registry::Profile profile;
  std::string ds_file;
  bool country_zone = false;

  void AddTo(const Command& command);
  void AddDelegationTo(const Command& command);
  absl::StatusOr<registry::Application> Read() const;
};

// Returns a PKCS#10 request in PEM, after the NS and DS records for the parent as a zone file has
// them.
std::string AsRequestFile(const v1::EndorsementApplication& application);

// Both ends show the key, so that their operators can compare it.
void Announce(const registry::Application& application);

}  // namespace dime::cli

#pragma once

#include "cli/commands.h"
#include "registry/delegation.h"

namespace dime::cli {

// The options that name a child's application to its parent.
struct ApplicationFlags {
  std::string file;
  std::string public_key;

  void AddTo(const Command& command);
  absl::StatusOr<registry::Application> Read() const;
};

// Both ends show the key, so that their operators can compare it.
void Announce(const registry::Application& application);

}  // namespace dime::cli

#pragma once

#include "cli/registry/flags.h"
#include "drip/endorsement.h"

// How a registration reaches its holder: on the screen, and in files.
namespace dime::cli {

struct DeliveryFlags : ServerCommandFlags {
  std::string out_directory;

  void AddOut(const Command& command);
  // Makes the directory. It must hold no certificate but that of `holder`.
  absl::Status Prepare(const std::function<bool(const drip::Identity&)>& is_holder) const;
  absl::Status AskAndDeliver(RequestFor<v1::Registration> request) const;
};

// With those above it. One that exists is no failure.
absl::Status MakeDirectory(const std::string& path);
std::string StateOf(const v1::Registration& registration);
// Returns its state, with any hold and suspicion.
std::string StandingOf(const v1::Registration& registration);
// Returns its warnings and its suspicions, in words.
std::vector<std::string> WarningsOf(const v1::Registration& registration);
absl::StatusOr<std::vector<drip::Endorsement>> LinksOf(const v1::Registration& registration);
// Returns the content of links.hex.
std::string LinksAsHex(const v1::Registration& registration);
// Writes the certificates and the Links, and makes the directory if need be.
absl::Status SaveChainFiles(const v1::Registration& registration, const std::string& directory);
// Writes those, and the files for an aircraft's firmware.
absl::Status SaveFiles(const v1::Registration& registration, const std::string& directory);

}  // namespace dime::cli

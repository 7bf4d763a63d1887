#pragma once

#include <memory>
#include <string>

#include "drip/ed25519.h"

namespace dime::registry {

// Where the authorities' private keys live. The database holds only references to them. Safe to
// share between threads.
class KeyStore {
 public:
  virtual ~KeyStore() = default;
  // Returns the new key's reference, once the key would survive a crash.
  virtual absl::StatusOr<std::string> Generate() = 0;
  virtual absl::StatusOr<std::shared_ptr<const drip::Signer>> Open(
      const std::string& reference) = 0;
};

// One PKCS#8 file for each key, readable by its owner alone. Creates `directory` if need be.
absl::StatusOr<std::unique_ptr<KeyStore>> OpenKeyDirectory(const std::string& directory);

// Writes a file that must not exist yet, for its owner alone, and flushes it to disk.
absl::Status WriteSecretFile(const std::string& path, std::string_view content);

}  // namespace dime::registry

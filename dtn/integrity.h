#pragma once

#include "dtn/bundle.h"

// Block Integrity Blocks of the context BIB-HMAC-SHA2 (RFC 9173), with keys shared beforehand.
namespace dime::dtn {

struct SourceKey {
  std::string source;  // The security source.
  drip::Bytes secret;
  std::vector<std::string> attests;  // Patterns of the bundle sources that it may speak for.
};

struct Integrity {
  std::string source;
  std::vector<uint64_t> targets = {1};  // Block numbers; 0 is the primary block.
  uint64_t variant = 5;                 // 5, 6 and 7 are HMAC with SHA-256, -384 and -512.
  uint64_t scope = 7;
};

// The targets must exist. They lose their CRCs (RFC 9173 3.8.1).
void AddIntegrity(Bundle& bundle, const Integrity& integrity, drip::ByteView secret);

// Succeeds if a BIB covers the primary block and the payload, and is good under the key of a
// security source that may attest the bundle's source. Encrypted bundles fail.
absl::Status CheckIntegrity(const Bundle& bundle, std::span<const SourceKey> keys);

}  // namespace dime::dtn

#pragma once

#include <string>

#include "drip/ed25519.h"

// PKCS#10 requests: how a registrant proves that it holds a key.
namespace dime::drip {

inline constexpr size_t kMaxRequestSize = 8192;

struct ProvenRequest {
  PublicKey key{};
  // The aircraft's serial number from the subject, or empty. Private: it goes into nothing public.
  std::string serial_number;
};

// Takes PEM or DER. Succeeds only if the request is signed by the sound Ed25519 key that it holds.
absl::StatusOr<ProvenRequest> VerifyCertificateRequest(ByteView request);

// Returns PEM. `serial_number` may be empty.
absl::StatusOr<std::string> MakeCertificateRequest(const Signer& key,
                                                   std::string_view serial_number);

}  // namespace dime::drip

#pragma once

#include <optional>
#include <string>

#include "drip/det.h"

// PKCS#10 requests: how a registrant proves that it holds a key.
namespace dime::drip {

inline constexpr size_t kMaxRequestSize = 8192;

struct ProvenRequest {
  PublicKey key{};
  // This is the aircraft's serial number from the subject, or empty. It is private, so it must go
  // into no certificate or record.
  std::string serial_number;
};

// Reads a request in PEM or DER. It succeeds only if the request is signed by the sound Ed25519 key
// that it holds.
absl::StatusOr<ProvenRequest> VerifyCertificateRequest(ByteView request);

// Returns a signed request in PEM. `serial_number` may be empty.
absl::StatusOr<std::string> MakeCertificateRequest(const Signer& key,
                                                   std::string_view serial_number);

// Returns an authority's signed request in PEM, which names its DET as an alternative name and as
// its common name. Its serial number is RAA-HDA, since the DRIP working group's scripts need one.
absl::StatusOr<std::string> MakeAuthorityRequest(const Signer& key, HierarchyId id);
// Returns the DET among a request's alternative names, if it has one. It checks no signature.
std::optional<Det> DetInRequest(ByteView request);

}  // namespace dime::drip

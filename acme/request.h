#pragma once

#include <set>

#include "acme/identifier.h"
#include "drip/certificate.h"

// PKCS#10 requests that name what they are for.
namespace dime::acme {

enum class KeyUse : uint8_t { kAny, kSigning, kEncryption };

struct Request {
  std::set<Identifier> identifiers;
  drip::Bytes public_key;  // A SubjectPublicKeyInfo.
  // Its Node IDs, and the key usage to certify with them (RFC 9891 5.2).
  drip::NodeProfile node;
};

// Checks its signature.
absl::StatusOr<Request> ReadRequest(drip::ByteView der);
// Returns DER. `key_pem` is a private key of any kind that CheckKeyKind takes.
absl::StatusOr<drip::Bytes> MakeRequest(std::string_view key_pem,
                                        const std::set<Identifier>& identifiers, KeyUse use,
                                        std::string_view serial_number = {});
// P-256 if it is to encrypt, which Ed25519 cannot.
std::string NewKeyPem(KeyUse use);

}  // namespace dime::acme

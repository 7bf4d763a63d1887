#pragma once

#include <openssl/hmac.h>

#include "drip/internal/openssl.h"

namespace dime::drip::internal {

inline Bytes Hmac(const EVP_MD* hash, ByteView secret, ByteView input) {
  Bytes mac(EVP_MD_get_size(hash));
  Require(HMAC(hash, secret.data(), static_cast<int>(secret.size()), input.data(), input.size(),
               mac.data(), nullptr) != nullptr);
  return mac;
}

// In constant time. An empty MAC equals none.
inline bool MacsAreEqual(ByteView a, ByteView b) {
  return !a.empty() && a.size() == b.size() && CRYPTO_memcmp(a.data(), b.data(), a.size()) == 0;
}

}  // namespace dime::drip::internal

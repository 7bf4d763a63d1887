#pragma once

#include <openssl/bio.h>
#include <openssl/err.h>
#include <openssl/evp.h>

#include <cstdio>
#include <cstdlib>
#include <memory>

#include "drip/bytes.h"
#include "drip/ed25519.h"

namespace dime::drip::internal {

template <auto Free>
struct Freer {
  template <typename T>
  void operator()(T* handle) const {
    Free(handle);
  }
};
template <typename T, auto Free>
using Owned = std::unique_ptr<T, Freer<Free>>;

using Bio = Owned<BIO, BIO_free>;
using EvpKey = Owned<EVP_PKEY, EVP_PKEY_free>;

// For calls that fail only when memory runs out or the library is broken. Going on would risk a
// wrong hash or a malformed certificate.
inline void Require(bool succeeded) {
  if (succeeded) return;
  std::fputs("dime: the cryptographic library failed\n", stderr);
  ERR_print_errors_fp(stderr);
  std::abort();
}

// OpenSSL queues errors per thread, where a later TLS call would find them.
struct ErrorQueueGuard {
  ~ErrorQueueGuard() { ERR_clear_error(); }
};

inline Bio ReadingBio(std::string_view text) {
  return Bio(BIO_new_mem_buf(text.empty() ? "" : text.data(), static_cast<int>(text.size())));
}

inline std::string Contents(BIO* bio) {
  char* data = nullptr;
  const auto size = BIO_get_mem_data(bio, &data);
  return {data, static_cast<size_t>(size)};
}

// Keeps OpenSSL from asking for a passphrase on the terminal.
inline int NoPassphrase(char* /*buffer*/, int /*size*/, int /*writing*/, void* /*user*/) {
  return -1;
}

inline absl::Status NotEd25519() {
  return Invalid("the key is not Ed25519; make one with `openssl genpkey -algorithm ed25519`");
}

inline absl::StatusOr<PublicKey> RawPublicKey(const EVP_PKEY* key) {
  PublicKey raw{};
  size_t size = raw.size();
  if (key == nullptr || EVP_PKEY_get_id(key) != EVP_PKEY_ED25519 ||
      EVP_PKEY_get_raw_public_key(key, raw.data(), &size) != 1) {
    return NotEd25519();
  }
  return raw;
}

}  // namespace dime::drip::internal

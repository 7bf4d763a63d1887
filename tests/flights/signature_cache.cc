// Each flight is judged several times, so most signatures are checked again and again. The linker
// sends libsodium's check through this file, which remembers its result for the same bytes.
#include <absl/container/flat_hash_map.h>

#include <string>

extern "C" {

// NOLINTBEGIN(google-runtime-int): these are libsodium's types.
int __real_crypto_sign_ed25519_verify_detached(const unsigned char* signature,
                                               const unsigned char* message,
                                               unsigned long long size, const unsigned char* key);

int __wrap_crypto_sign_ed25519_verify_detached(const unsigned char* signature,
                                               const unsigned char* message,
                                               unsigned long long size, const unsigned char* key) {
  constexpr size_t kSignatureSize = 64;
  constexpr size_t kKeySize = 32;
  constexpr size_t kMostResults = 4096;
  thread_local absl::flat_hash_map<std::string, int> results;
  if (results.size() == kMostResults) results.clear();
  std::string bytes(signature, signature + kSignatureSize);
  bytes.append(key, key + kKeySize).append(message, message + size);
  const auto [result, is_new] = results.try_emplace(std::move(bytes));
  if (is_new)
    result->second = __real_crypto_sign_ed25519_verify_detached(signature, message, size, key);
  return result->second;
}
// NOLINTEND(google-runtime-int)
}

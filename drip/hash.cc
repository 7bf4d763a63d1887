#include "drip/hash.h"

#include <openssl/core_names.h>
#include <openssl/sha.h>

#include "drip/internal/openssl.h"

namespace dime::drip {
namespace {

using internal::Owned;
using internal::Require;

constexpr size_t kRateBytes = 168;

// SP 800-185 2.3.1.
void AppendLeftEncoded(Bytes& out, size_t value) {
  uint8_t size = 1;
  while (size < sizeof value && value >> (8 * size) != 0) ++size;
  out.push_back(size);
  while (size-- > 0) out.push_back(static_cast<uint8_t>(value >> (8 * size)));
}

}  // namespace

// OpenSSL 3.0 has no cSHAKE, but its KMAC digest is Keccak with cSHAKE's padding. What is left to
// do is the prefix of SP 800-185 3.3, absorbed once here.
Cshake128::Cshake128(ByteView customization) : after_prefix_(EVP_MD_CTX_new(), EVP_MD_CTX_free) {
  Bytes prefix;
  AppendLeftEncoded(prefix, kRateBytes);
  AppendLeftEncoded(prefix, 0);
  AppendLeftEncoded(prefix, customization.size() * 8);
  Append(prefix, customization);
  prefix.resize((prefix.size() + kRateBytes - 1) / kRateBytes * kRateBytes);

  const Owned<EVP_MD, EVP_MD_free> keccak(EVP_MD_fetch(nullptr, "KECCAK-KMAC-128", nullptr));
  Require(!customization.empty() && keccak && after_prefix_ &&
          EVP_DigestInit_ex(after_prefix_.get(), keccak.get(), nullptr) == 1 &&
          EVP_DigestUpdate(after_prefix_.get(), prefix.data(), prefix.size()) == 1);
}

void Cshake128::Hash(ByteView input, std::span<uint8_t> out) const {
  thread_local const Owned<EVP_MD_CTX, EVP_MD_CTX_free> context(EVP_MD_CTX_new());
  Require(context && EVP_MD_CTX_copy_ex(context.get(), after_prefix_.get()) == 1 &&
          EVP_DigestUpdate(context.get(), input.data(), input.size()) == 1 &&
          EVP_DigestFinalXOF(context.get(), out.data(), out.size()) == 1);
}

Hash64 Cshake128::Short(ByteView input) const {
  Hash64 out{};
  Hash(input, out);
  return out;
}

Bytes Kmac128(ByteView key, ByteView input, ByteView customization, size_t out_size) {
  std::string custom = ToString(customization);
  const std::array<OSSL_PARAM, 3> parameters = {
      OSSL_PARAM_construct_octet_string(OSSL_MAC_PARAM_CUSTOM, custom.data(), custom.size()),
      OSSL_PARAM_construct_size_t(OSSL_MAC_PARAM_SIZE, &out_size), OSSL_PARAM_construct_end()};
  Bytes out(out_size);
  Require(EVP_Q_mac(nullptr, "KMAC-128", nullptr, nullptr, parameters.data(), key.data(),
                    key.size(), input.data(), input.size(), out.data(), out.size(),
                    nullptr) != nullptr);
  return out;
}

Hash256 Sha256(ByteView input) {
  Hash256 out{};
  Require(SHA256(input.data(), input.size(), out.data()) != nullptr);
  return out;
}

Hash64 MessageHash(ByteView message) {
  static const Cshake128 kHasher(AsBytes("Remote ID Auth Hash"));
  return kHasher.Short(message);
}

}  // namespace dime::drip

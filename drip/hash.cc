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

void AppendPaddedStrings(Bytes& out, std::initializer_list<ByteView> strings) {
  AppendLeftEncoded(out, kRateBytes);
  for (const ByteView string : strings) {
    AppendLeftEncoded(out, string.size() * 8);
    Append(out, string);
  }
  out.resize((out.size() + kRateBytes - 1) / kRateBytes * kRateBytes);
}

// OpenSSL 3.0 has no cSHAKE, but its KMAC digest is Keccak with cSHAKE's padding. What is left to
// do is the prefix of SP 800-185 3.3, absorbed once here.
std::shared_ptr<EVP_MD_CTX> KeccakAfter(ByteView prefix) {
  static const EVP_MD* const keccak = EVP_MD_fetch(nullptr, "KECCAK-KMAC-128", nullptr);
  std::shared_ptr<EVP_MD_CTX> context(EVP_MD_CTX_new(), EVP_MD_CTX_free);
  Require(keccak != nullptr && context && EVP_DigestInit_ex(context.get(), keccak, nullptr) == 1 &&
          EVP_DigestUpdate(context.get(), prefix.data(), prefix.size()) == 1);
  return context;
}

void Squeeze(const EVP_MD_CTX* begun, std::initializer_list<ByteView> inputs,
             std::span<uint8_t> out) {
  thread_local const Owned<EVP_MD_CTX, EVP_MD_CTX_free> context(EVP_MD_CTX_new());
  Require(context && EVP_MD_CTX_copy_ex(context.get(), begun) == 1);
  for (const ByteView input : inputs)
    Require(EVP_DigestUpdate(context.get(), input.data(), input.size()) == 1);
  Require(EVP_DigestFinalXOF(context.get(), out.data(), out.size()) == 1);
}

}  // namespace

Cshake128::Cshake128(ByteView customization) {
  Require(!customization.empty());
  Bytes prefix;
  AppendPaddedStrings(prefix, {{}, customization});
  after_prefix_ = KeccakAfter(prefix);
}

void Cshake128::Hash(ByteView input, std::span<uint8_t> out) const {
  Squeeze(after_prefix_.get(), {input}, out);
}

KeyedKmac128::KeyedKmac128(ByteView key, ByteView customization) {
  Bytes prefix;
  prefix.reserve(2 * kRateBytes);
  AppendPaddedStrings(prefix, {AsBytes("KMAC"), customization});
  AppendPaddedStrings(prefix, {key});
  after_key_ = KeccakAfter(prefix);
}

void KeyedKmac128::Mac(ByteView input, std::span<uint8_t> out) const {
  // SP 800-185 4.3: the length of the output follows, with its own size last.
  std::array<uint8_t, sizeof(size_t) + 1> length{};
  for (size_t bits = out.size() * 8; bits != 0; bits >>= 8)
    length[sizeof(size_t) - ++length.back()] = static_cast<uint8_t>(bits);
  Squeeze(after_key_.get(), {input, ByteView(length).last(length.back() + 1)}, out);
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

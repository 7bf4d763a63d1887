#include "drip/ed25519.h"

#include <openssl/pem.h>
#include <openssl/pkcs12.h>
#include <sodium.h>

#include "drip/internal/lib25519.h"
#include "drip/internal/openssh_key.h"
#include "drip/internal/openssl.h"
#include "drip/pem.h"

namespace dime::drip {
namespace {

using internal::Require;

void InitializeSodium() {
  static const bool kReady = sodium_init() >= 0;
  Require(kReady);
}

SoftwareKey KeyFromSeedThenWipe(SoftwareKey::Seed& seed) {
  SoftwareKey key(seed);
  sodium_memzero(seed.data(), seed.size());
  return key;
}

}  // namespace

bool SignatureIsGood(const PublicKey& key, ByteView message, const Signature& signature) {
#ifdef DIME_LIB25519
  return internal::SignatureIsGoodByLib25519(key, message, signature);
#else
  InitializeSodium();
  return crypto_sign_ed25519_verify_detached(signature.data(), message.data(), message.size(),
                                             key.data()) == 0;
#endif
}

bool IsSoundKey(const PublicKey& key) {
  InitializeSodium();
  return crypto_core_ed25519_is_valid_point(key.data()) == 1;
}

Bytes RandomBytes(size_t count) {
  InitializeSodium();
  Bytes out(count);
  randombytes_buf(out.data(), out.size());
  return out;
}

SoftwareKey SoftwareKey::Generate() {
  InitializeSodium();
  Seed seed{};
  randombytes_buf(seed.data(), seed.size());
  return KeyFromSeedThenWipe(seed);
}

absl::StatusOr<SoftwareKey> SoftwareKey::FromPem(std::string_view pem,
                                                 const std::string& passphrase) {
  if (pem.find("-----BEGIN OPENSSH PRIVATE KEY-----") != std::string_view::npos) {
    DIME_ASSIGN_OR_RETURN(std::vector<PemBlock> blocks, DecodePem(pem));
    absl::StatusOr<SoftwareKey> key = internal::ReadOpenSshKey(blocks.front().der);
    for (PemBlock& block : blocks) sodium_memzero(block.der.data(), block.der.size());
    return key;
  }
  const internal::ErrorQueueGuard guard;
  // OpenSSL does not take a carriage return alone for the end of a line.
  std::string text(pem);
  if (text.find('\n') == std::string::npos) std::ranges::replace(text, '\r', '\n');
  // With neither a callback nor a passphrase, OpenSSL would ask on the terminal.
  const internal::EvpKey key(
      PEM_read_bio_PrivateKey(internal::ReadingBio(text).get(), nullptr,
                              passphrase.empty() ? internal::NoPassphrase : nullptr,
                              const_cast<char*>(passphrase.c_str())));
  sodium_memzero(text.data(), text.size());
  if (!key)
    return Invalid(passphrase.empty() ? "not an unencrypted PEM private key"
                                      : "the passphrase is wrong, or it is not a PEM private key");
  DIME_RETURN_IF_ERROR(internal::RawPublicKey(key.get()).status());
  Seed seed{};
  size_t size = seed.size();
  Require(EVP_PKEY_get_raw_private_key(key.get(), seed.data(), &size) == 1);
  return KeyFromSeedThenWipe(seed);
}

SoftwareKey::SoftwareKey(const Seed& seed) {
  InitializeSodium();
  crypto_sign_ed25519_seed_keypair(public_key_.data(), secret_.data(), seed.data());
}

SoftwareKey::~SoftwareKey() { sodium_memzero(secret_.data(), secret_.size()); }

absl::StatusOr<Signature> SoftwareKey::Sign(ByteView message) const {
  Signature signature{};
  crypto_sign_ed25519_detached(signature.data(), nullptr, message.data(), message.size(),
                               secret_.data());
  return signature;
}

std::string SoftwareKey::ExportSecretPem(const std::string& passphrase) const {
  constexpr int kIterations = 100'000;
  const ByteView seed = ExportSecretSeed();
  const internal::EvpKey key(
      EVP_PKEY_new_raw_private_key(EVP_PKEY_ED25519, nullptr, seed.data(), seed.size()));
  const internal::Bio out(BIO_new(BIO_s_secmem()));
  const std::unique_ptr<PKCS8_PRIV_KEY_INFO, decltype(&PKCS8_PRIV_KEY_INFO_free)> plain(
      key ? EVP_PKEY2PKCS8(key.get()) : nullptr, PKCS8_PRIV_KEY_INFO_free);
  Require(plain && out);
  if (passphrase.empty()) {
    Require(PEM_write_bio_PKCS8_PRIV_KEY_INFO(out.get(), plain.get()) == 1);
  } else {
    const std::unique_ptr<X509_SIG, decltype(&X509_SIG_free)> sealed(
        PKCS8_encrypt(-1, EVP_aes_256_cbc(), passphrase.c_str(), -1, nullptr, 0, kIterations,
                      plain.get()),
        X509_SIG_free);
    Require(sealed && PEM_write_bio_PKCS8(out.get(), sealed.get()) == 1);
  }
  return internal::Contents(out.get());
}

}  // namespace dime::drip

#include "drip/ed25519.h"

#include <openssl/pem.h>
#include <sodium.h>

#include "drip/internal/openssl.h"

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
  InitializeSodium();
  return crypto_sign_ed25519_verify_detached(signature.data(), message.data(), message.size(),
                                             key.data()) == 0;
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

absl::StatusOr<SoftwareKey> SoftwareKey::FromPem(std::string_view pem) {
  const internal::ErrorQueueGuard guard;
  const internal::EvpKey key(PEM_read_bio_PrivateKey(internal::ReadingBio(pem).get(), nullptr,
                                                     internal::NoPassphrase, nullptr));
  if (!key) return Invalid("not an unencrypted PEM private key");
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

std::string SoftwareKey::ExportSecretPem() const {
  const ByteView seed = ExportSecretSeed();
  const internal::EvpKey key(
      EVP_PKEY_new_raw_private_key(EVP_PKEY_ED25519, nullptr, seed.data(), seed.size()));
  const internal::Bio out(BIO_new(BIO_s_secmem()));
  Require(key && out &&
          PEM_write_bio_PrivateKey(out.get(), key.get(), nullptr, nullptr, 0, nullptr, nullptr) ==
              1);
  return internal::Contents(out.get());
}

}  // namespace dime::drip

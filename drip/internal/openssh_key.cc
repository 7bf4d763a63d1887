#include "drip/internal/openssh_key.h"

#include <sodium.h>

namespace dime::drip::internal {
namespace {

// A string has its length in front, with the most significant byte first (RFC 4251 5).
ByteView SshString(ByteReader& reader) {
  size_t size = 0;
  for (const uint8_t byte : reader.Take(4)) size = size << 8 | byte;
  return reader.Take(size);
}

}  // namespace

absl::StatusOr<SoftwareKey> ReadOpenSshKey(ByteView bytes) {
  constexpr std::string_view kMagic("openssh-key-v1\0", 15);
  const absl::Status damaged = Invalid("the OpenSSH key is damaged");
  ByteReader reader(bytes);
  const bool has_magic = AsText(reader.Take(kMagic.size())) == kMagic;
  const std::string_view cipher = AsText(SshString(reader));
  // The key derivation, its options and the number of keys come before the public key.
  SshString(reader);
  SshString(reader);
  reader.Skip(4);
  ByteReader open_part(SshString(reader));
  ByteReader secret_part(SshString(reader));
  if (!has_magic || !reader.ok()) return damaged;
  if (AsText(SshString(open_part)) != "ssh-ed25519")
    return Invalid("the OpenSSH key is not an Ed25519 key");
  if (cipher != "none")
    return Invalid("the OpenSSH key has a passphrase; take it off with `ssh-keygen -p`");
  // Two check numbers, the type and the public key come before the seed.
  secret_part.Skip(8);
  SshString(secret_part);
  SshString(secret_part);
  SoftwareKey::Seed seed = ByteReader(SshString(secret_part)).Array<sizeof(SoftwareKey::Seed)>();
  SoftwareKey key(seed);
  sodium_memzero(seed.data(), seed.size());
  if (!std::ranges::equal(key.public_key(), SshString(open_part))) return damaged;
  return key;
}

}  // namespace dime::drip::internal

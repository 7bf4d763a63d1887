#pragma once

#include "drip/ed25519.h"

namespace dime::drip::internal {

// Reads an Ed25519 key as ssh-keygen writes it (OpenSSH's PROTOCOL.key), without its armour.
absl::StatusOr<SoftwareKey> ReadOpenSshKey(ByteView bytes);

}  // namespace dime::drip::internal

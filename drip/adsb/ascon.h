#pragma once

#include "drip/bytes.h"

namespace dime::drip::adsb {

// Ascon-CXOF128 (NIST SP 800-232). Neither OpenSSL 3.0 nor libsodium has it.
class AsconCxof128 {
 public:
  explicit AsconCxof128(ByteView customization);
  void Hash(ByteView input, std::span<uint8_t> out) const;

 private:
  std::array<uint64_t, 5> after_customization_;
};

}  // namespace dime::drip::adsb

#pragma once

#include <optional>
#include <string>

#include "drip/det.h"
#include "drip/time.h"

namespace dime::drip {

inline constexpr size_t kMaxCertificateSize = 4096;

// What a DRIP certificate says (RFC 9886 5.1).
struct CertificateFields {
  Identity subject;  // The DET is the SAN IP address.
  Det issuer;        // The issuer's CN. Names do not chain in other people's certificates.
  Validity validity;
  bool is_ca = false;
  std::string uri;  // The private registry, if any.
  Bytes serial_number;
  // For ADS-B: the 24-bit address, and whether the validity is that of an authorised flight.
  std::optional<uint32_t> aircraft_address;
  bool authorises_flight = false;
  bool operator==(const CertificateFields&) const = default;
};

// An Ed25519 X.509 certificate for a DET. Decoding checks the form only.
class Certificate {
 public:
  // A CA gets its own DET as CN, so that names chain for `openssl verify`. Any other subject is
  // empty. `serial_number` is a big-endian unsigned integer.
  static absl::StatusOr<Certificate> Issue(const CertificateFields& fields,
                                           const Signer& issuer_key);
  static absl::StatusOr<Certificate> Decode(ByteView der);

  const CertificateFields& fields() const { return fields_; }
  const Bytes& der() const { return der_; }
  std::string ToPem() const;
  ByteView signed_bytes() const { return signed_bytes_; }
  const Signature& signature() const { return signature_; }
  bool IsSignedBy(const PublicKey& issuer_key) const {
    return SignatureIsGood(issuer_key, signed_bytes_, signature_);
  }

 private:
  Certificate() = default;

  CertificateFields fields_;
  Bytes der_;
  Bytes signed_bytes_;
  Signature signature_{};
};

}  // namespace dime::drip

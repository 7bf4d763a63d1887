#pragma once

#include <optional>
#include <string>
#include <vector>

#include "drip/det.h"
#include "drip/time.h"

namespace dime::drip {

inline constexpr size_t kMaxCertificateSize = 4096;

// What a certificate says of a node of a delay-tolerant network (RFC 9174 4.4.2).
struct NodeProfile {
  std::vector<std::string> node_ids;
  uint8_t key_usage = 0;  // The first byte of X.509's bits.
  bool operator==(const NodeProfile&) const = default;
};

// ADS-B aircraft addresses, both ends included.
struct AddressRange {
  uint32_t first = 0;
  uint32_t last = 0;
  bool operator==(const AddressRange&) const = default;
};
using AddressRanges = std::vector<AddressRange>;
bool Contains(const AddressRanges& ranges, uint32_t address);

// What a DRIP certificate says (RFC 9886 5.1).
struct CertificateFields {
  Identity subject;  // The DET is the SAN IP address.
  // This is the DET in the issuer's common name. Chains are built by DET, because issuer and
  // subject names do not match in other implementations' certificates.
  Det issuer;
  Validity validity;
  bool is_ca = false;
  std::string uri;  // The private registry, if any.
  Bytes serial_number;
  // For ADS-B: the 24-bit address, and whether the validity is that of an authorised flight.
  std::optional<uint32_t> aircraft_address;
  bool authorises_flight = false;
  NodeProfile node;
  // For an HDA: the ADS-B addresses that it was allotted. Empty if the certificate does not say.
  std::optional<AddressRanges> address_ranges;
  std::string revocation_list_uri;  // Where its issuer's list is, if anywhere.
  bool operator==(const CertificateFields&) const = default;
};

// An Ed25519 X.509 certificate for a DET. Decoding checks the form only.
class Certificate {
 public:
  // Issues a certificate. A CA gets its own DET as its common name, so that names chain for
  // `openssl verify`. Any other subject name is empty. `serial_number` is a big-endian unsigned
  // integer.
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

// Issues a certificate in DER that names only Node IDs, and no DET. Its key is `key_info`, of any
// kind, and `fields.subject` is unused.
absl::StatusOr<Bytes> IssueNodeCertificate(const CertificateFields& fields, ByteView key_info,
                                           const Signer& issuer_key);
// Returns the SubjectPublicKeyInfo of any X.509 certificate, or nothing if `der` is not one.
Bytes SubjectKeyInfoOf(ByteView der);
// Returns when any X.509 certificate ends.
absl::StatusOr<Time> EndOfCertificate(ByteView der);

}  // namespace dime::drip

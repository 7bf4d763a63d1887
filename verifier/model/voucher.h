#pragma once

#include <memory>
#include <variant>

#include "drip/adsb/token.h"
#include "drip/certificate.h"
#include "drip/endorsement.h"
#include "verifier/model/path.h"

namespace dime::verifier {

// One key's word for another: an endorsement, a certificate or an ADS-B token.
struct Voucher {
  using CertificatePtr = std::shared_ptr<const drip::Certificate>;
  using Document = std::variant<drip::Endorsement, CertificatePtr, drip::adsb::Token>;

  Document document;
  uint64_t id = 0;
  KeySource source = KeySource::kAir;
  Time learned;
  std::optional<drip::PublicKey> issuer_key;  // Set once the signature is found good.
  bool is_forged = false;                     // The signature was found bad.
  bool has_sound_key = false;                 // Its subject's key was found to hash to its DET.
  Time shared;                                // When it was last sent to the other partitions.

  static Voucher Of(Document document, KeySource source, Time learned);
  const drip::Certificate* certificate() const;
  const drip::Endorsement* link() const { return std::get_if<drip::Endorsement>(&document); }
  const drip::adsb::Token* token() const { return std::get_if<drip::adsb::Token>(&document); }
  std::optional<uint32_t> address() const;
  bool IsSignedBy(const drip::PublicKey& key) const;
  const drip::Identity& subject() const;
  const drip::Det& issuer() const;
  const drip::Validity& validity() const;
  bool SameAs(const Voucher& other) const;
};

}  // namespace dime::verifier

#include "verifier/keys/facts.h"

namespace dime::verifier {
namespace {

absl::Status SupplyVoucher(const char* kind, absl::StatusOr<Voucher::Document> document,
                           const drip::Fact& fact, KeyStore& keys) {
  DIME_RETURN_IF_ERROR(At(kind, document.status()));
  const drip::Det subject = Voucher{*document}.subject().det;
  const VoucherCheck check = keys.Supply(*std::move(document));
  if (check == VoucherCheck::kBadKey) return Invalid(kind, ": its key does not match its DET");
  if (check == VoucherCheck::kBadSignature) return Invalid(kind, ": its issuer did not sign it");
  if (fact.status_list.empty()) return absl::OkStatus();
  return At("status_list", keys.SupplyList(fact.status_list, subject, kLatestTime));
}

absl::StatusOr<Voucher::Document> CertificateIn(drip::ByteView der) {
  DIME_ASSIGN_OR_RETURN(auto certificate, drip::Certificate::Decode(der));
  return std::make_shared<const drip::Certificate>(std::move(certificate));
}

}  // namespace

absl::Status SupplyFact(const drip::Fact& fact, drip::Dialects dialects, KeyStore& keys) {
  if (const auto* encoded = std::get_if<drip::EncodedEndorsement>(&fact.what)) {
    if (const auto token = drip::adsb::Token::Decode(encoded->bytes); token.ok())
      return SupplyVoucher("token", token, fact, keys);
    return SupplyVoucher("endorsement",
                         drip::Endorsement::DecodeWithOptionalSamType(encoded->bytes, dialects),
                         fact, keys);
  }
  if (const auto* encoded = std::get_if<drip::EncodedCertificate>(&fact.what))
    return SupplyVoucher("certificate", CertificateIn(encoded->der), fact, keys);
  if (const auto* denial = std::get_if<drip::Denial>(&fact.what)) {
    if (!fact.status_list.empty())
      return At("status_list", keys.SupplyList(fact.status_list, denial->det, fact.time));
    keys.Supply(*denial, fact.time);
  }
  return absl::OkStatus();
}

}  // namespace dime::verifier

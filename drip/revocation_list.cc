#include "drip/revocation_list.h"

#include <map>

#include "drip/internal/x509.h"

namespace dime::drip {

namespace {

using internal::Owned;
using internal::Require;
using Entry = Owned<X509_REVOKED, X509_REVOKED_free>;

Owned<ASN1_TIME, ASN1_TIME_free> Asn1TimeOf(Time time) {
  return Owned<ASN1_TIME, ASN1_TIME_free>(ASN1_TIME_set(nullptr, ToUnixSeconds(time)));
}

Entry EntryFor(X509* certificate, const RevokedCertificate& revoked, Time list_time) {
  ASN1_TIME* start = X509_getm_notBefore(certificate);
  const bool has_begun = ASN1_TIME_cmp_time_t(start, ToUnixSeconds(list_time)) <= 0;
  const auto stated = Asn1TimeOf(revoked.hides_time ? list_time : revoked.time);
  Entry entry(X509_REVOKED_new());
  Require(entry &&
          X509_REVOKED_set_serialNumber(entry.get(), X509_get_serialNumber(certificate)) == 1 &&
          X509_REVOKED_set_revocationDate(
              entry.get(), revoked.hides_time && has_begun ? start : stated.get()) == 1);
  if (!revoked.is_suspended) return entry;
  // RFC 5280 5.3.1: only an entry with this reason may leave the list again.
  const Owned<ASN1_ENUMERATED, ASN1_ENUMERATED_free> reason(ASN1_ENUMERATED_new());
  Require(reason && ASN1_ENUMERATED_set(reason.get(), CRL_REASON_CERTIFICATE_HOLD) == 1 &&
          X509_REVOKED_add1_ext_i2d(entry.get(), NID_crl_reason, reason.get(), 0, 0) == 1);
  return entry;
}

absl::Status AddEntries(X509_CRL* list, std::span<const RevokedCertificate> revoked,
                        Time list_time) {
  std::map<Bytes, Entry> by_serial;
  for (const RevokedCertificate& one : revoked) {
    const uint8_t* end = one.der.data();
    const Owned<X509, X509_free> certificate(
        internal::ParseDer<X509>(end, one.der.size(), ASN1_ITEM_rptr(X509)));
    if (!certificate) return Invalid("not an X.509 certificate");
    if (ASN1_TIME_cmp_time_t(X509_get0_notAfter(certificate.get()), ToUnixSeconds(list_time)) < 0)
      continue;
    Entry& entry = by_serial[ToBytes(internal::ViewOf(X509_get0_serialNumber(certificate.get())))];
    if (!entry || !one.is_suspended) entry = EntryFor(certificate.get(), one, list_time);
  }
  for (auto& [serial, entry] : by_serial)
    Require(X509_CRL_add0_revoked(list, entry.release()) == 1);
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Bytes> IssueRevocationList(const Det& issuer, const Validity& validity,
                                          std::span<const RevokedCertificate> revoked,
                                          const Signer& issuer_key) {
  const Owned<X509_CRL, X509_CRL_free> owner(X509_CRL_new());
  X509_CRL* list = owner.get();
  const Owned<ASN1_INTEGER, ASN1_INTEGER_free> number(ASN1_INTEGER_new());
  Require(list != nullptr && number && X509_CRL_set_version(list, X509_CRL_VERSION_2) == 1 &&
          internal::AddNameAttribute(X509_CRL_get_issuer(list), NID_commonName, issuer.ToHex()) &&
          X509_CRL_set1_lastUpdate(list, Asn1TimeOf(validity.not_before).get()) == 1 &&
          X509_CRL_set1_nextUpdate(list, Asn1TimeOf(validity.not_after).get()) == 1 &&
          ASN1_INTEGER_set_int64(number.get(), validity.not_before.time_since_epoch().count()) ==
              1 &&
          X509_CRL_add1_ext_i2d(list, NID_crl_number, number.get(), 0, 0) == 1 &&
          X509_CRL_add1_ext_i2d(list, NID_authority_key_identifier,
                                internal::KeyIdOf(issuer.bytes()).get(), 0, 0) == 1);
  DIME_RETURN_IF_ERROR(AddEntries(list, revoked, validity.not_before));
  // Only signing sets a list's algorithm, so a key that is thrown away signs first.
  const internal::EvpKey placeholder(EVP_PKEY_Q_keygen(nullptr, nullptr, "ED25519"));
  Require(placeholder && X509_CRL_sign(list, placeholder.get(), nullptr) > 0);
  DIME_ASSIGN_OR_RETURN(const Signature signature,
                        issuer_key.Sign(internal::ToDer(list, i2d_re_X509_CRL_tbs)));
  const ASN1_BIT_STRING* bits = nullptr;
  X509_CRL_get0_signature(list, &bits, nullptr);
  internal::SetSignatureBits(bits, signature);
  return internal::ToDer(list, i2d_X509_CRL);
}

}  // namespace dime::drip

#include "drip/revocation_list.h"

#include "drip/internal/x509.h"

namespace dime::drip {

absl::StatusOr<Bytes> IssueRevocationList(const Det& issuer, const Validity& validity,
                                          std::span<const RevokedCertificate> revoked,
                                          const Signer& issuer_key) {
  using internal::Owned;
  using internal::Require;
  const auto at = [](Time time) {
    return Owned<ASN1_TIME, ASN1_TIME_free>(ASN1_TIME_set(nullptr, ToUnixSeconds(time)));
  };
  const Owned<X509_CRL, X509_CRL_free> owner(X509_CRL_new());
  X509_CRL* list = owner.get();
  const Owned<ASN1_INTEGER, ASN1_INTEGER_free> number(ASN1_INTEGER_new());
  Require(list != nullptr && number && X509_CRL_set_version(list, X509_CRL_VERSION_2) == 1 &&
          internal::AddNameAttribute(X509_CRL_get_issuer(list), NID_commonName, issuer.ToHex()) &&
          X509_CRL_set1_lastUpdate(list, at(validity.not_before).get()) == 1 &&
          X509_CRL_set1_nextUpdate(list, at(validity.not_after).get()) == 1 &&
          ASN1_INTEGER_set_int64(number.get(), validity.not_before.time_since_epoch().count()) ==
              1 &&
          X509_CRL_add1_ext_i2d(list, NID_crl_number, number.get(), 0, 0) == 1 &&
          X509_CRL_add1_ext_i2d(list, NID_authority_key_identifier,
                                internal::KeyIdOf(issuer.bytes()).get(), 0, 0) == 1);
  for (const RevokedCertificate& one : revoked) {
    const uint8_t* end = one.der.data();
    const Owned<X509, X509_free> certificate(
        internal::ParseDer<X509>(end, one.der.size(), ASN1_ITEM_rptr(X509)));
    if (!certificate) return Invalid("not an X.509 certificate");
    X509_REVOKED* entry = X509_REVOKED_new();
    Require(entry != nullptr &&
            X509_REVOKED_set_serialNumber(entry, X509_get_serialNumber(certificate.get())) == 1 &&
            X509_REVOKED_set_revocationDate(entry, at(one.time).get()) == 1 &&
            X509_CRL_add0_revoked(list, entry) == 1);
  }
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

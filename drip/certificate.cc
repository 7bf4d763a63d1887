#include "drip/certificate.h"

#include <ctime>

#include "drip/adsb/bits.h"
#include "drip/internal/x509.h"
#include "drip/pem.h"

namespace dime::drip {
namespace {

using internal::Owned;
using internal::Require;
using internal::ViewOf;
using OwnedX509 = Owned<X509, X509_free>;
using GeneralNames = Owned<GENERAL_NAMES, GENERAL_NAMES_free>;

using Policies = Owned<CERTIFICATEPOLICIES, CERTIFICATEPOLICIES_free>;

// No policy is assigned for flight authorisation, so this one is made of a UUID (ITU-T X.667).
const ASN1_OBJECT* FlightPolicy() {
  static const ASN1_OBJECT* const policy =
      OBJ_txt2obj("2.25.147695766154929487082290187841324053092", 1);
  return policy;
}

ASN1_STRING* NewString(int type, ByteView bytes) {
  ASN1_STRING* string = ASN1_STRING_type_new(type);
  Require(string != nullptr &&
          ASN1_STRING_set(string, bytes.data(), static_cast<int>(bytes.size())) == 1);
  return string;
}

void AddExtension(X509* x509, int nid, void* value, bool critical) {
  Require(X509_add1_ext_i2d(x509, nid, value, critical ? 1 : 0, X509V3_ADD_DEFAULT) == 1);
}

void AddAlternativeNames(X509* x509, const CertificateFields& fields) {
  const GeneralNames names(GENERAL_NAMES_new());
  const auto add = [&](int kind, ASN1_STRING* value) {
    GENERAL_NAME* name = GENERAL_NAME_new();
    Require(names && name != nullptr && sk_GENERAL_NAME_push(names.get(), name) > 0);
    GENERAL_NAME_set0_value(name, kind, value);
  };
  add(GEN_IPADD, NewString(V_ASN1_OCTET_STRING, fields.subject.det.bytes()));
  if (fields.aircraft_address) {
    Bytes as_ipv4 = {0};
    adsb::AppendU24(as_ipv4, *fields.aircraft_address);
    add(GEN_IPADD, NewString(V_ASN1_OCTET_STRING, as_ipv4));
  }
  if (!fields.uri.empty()) add(GEN_URI, NewString(V_ASN1_IA5STRING, AsBytes(fields.uri)));
  AddExtension(x509, NID_subject_alt_name, names.get(), true);
}

void AddAuthorityExtensions(X509* x509, const Det& subject) {
  const Owned<BASIC_CONSTRAINTS, BASIC_CONSTRAINTS_free> constraints(BASIC_CONSTRAINTS_new());
  const Owned<ASN1_BIT_STRING, ASN1_BIT_STRING_free> usage(ASN1_BIT_STRING_new());
  Require(constraints && usage);
  constraints->ca = 0xFF;
  AddExtension(x509, NID_basic_constraints, constraints.get(), true);
  // digitalSignature for endorsements, keyCertSign and cRLSign (RFC 5280 4.2.1.3).
  for (const int bit : {0, 5, 6}) Require(ASN1_BIT_STRING_set_bit(usage.get(), bit, 1) == 1);
  AddExtension(x509, NID_key_usage, usage.get(), true);
  const Owned<ASN1_STRING, ASN1_STRING_free> id(NewString(V_ASN1_OCTET_STRING, subject.bytes()));
  AddExtension(x509, NID_subject_key_identifier, id.get(), false);
}

void AddFlightPolicy(X509* x509) {
  const Policies policies(CERTIFICATEPOLICIES_new());
  POLICYINFO* policy = POLICYINFO_new();
  Require(policies && policy != nullptr && sk_POLICYINFO_push(policies.get(), policy) > 0);
  policy->policyid = OBJ_dup(FlightPolicy());
  AddExtension(x509, NID_certificate_policies, policies.get(), false);
}

bool HasFlightPolicy(const X509* x509) {
  const Policies policies(static_cast<CERTIFICATEPOLICIES*>(
      X509_get_ext_d2i(x509, NID_certificate_policies, nullptr, nullptr)));
  for (int i = 0; i < sk_POLICYINFO_num(policies.get()); ++i) {
    if (OBJ_cmp(sk_POLICYINFO_value(policies.get(), i)->policyid, FlightPolicy()) == 0) return true;
  }
  return false;
}

absl::StatusOr<Time> ToTime(const ASN1_TIME* field) {
  std::tm parts{};
  if (ASN1_TIME_to_tm(field, &parts) != 1) return Invalid("a validity time is malformed");
  return FromUnixSeconds(timegm(&parts));
}

absl::Status ReadAlternativeNames(const X509* x509, CertificateFields& fields) {
  const GeneralNames names(
      static_cast<GENERAL_NAMES*>(X509_get_ext_d2i(x509, NID_subject_alt_name, nullptr, nullptr)));
  bool found = false;
  for (int i = 0; i < sk_GENERAL_NAME_num(names.get()); ++i) {
    int kind = 0;
    const auto* value = static_cast<const ASN1_STRING*>(
        GENERAL_NAME_get0_value(sk_GENERAL_NAME_value(names.get(), i), &kind));
    if (kind == GEN_URI && fields.uri.empty()) fields.uri = ToString(ViewOf(value));
    if (kind == GEN_IPADD && ViewOf(value).size() == 4 && ViewOf(value)[0] == 0)
      fields.aircraft_address = adsb::BitsAt(ViewOf(value), 8, 24);
    if (kind != GEN_IPADD || found) continue;
    if (const auto det = Det::FromBytes(ViewOf(value)); det.ok()) {
      fields.subject.det = *det;
      found = true;
    }
  }
  return found ? absl::OkStatus() : Invalid("no DET among the subject alternative names");
}

}  // namespace

absl::StatusOr<Certificate> Certificate::Issue(const CertificateFields& fields,
                                               const Signer& issuer_key) {
  const OwnedX509 owner(X509_new());
  X509* x509 = owner.get();
  const Owned<BIGNUM, BN_free> serial(BN_bin2bn(
      fields.serial_number.data(), static_cast<int>(fields.serial_number.size()), nullptr));
  Require(x509 != nullptr && serial && X509_set_version(x509, X509_VERSION_3) == 1 &&
          BN_to_ASN1_INTEGER(serial.get(), X509_get_serialNumber(x509)) != nullptr &&

          internal::AddNameAttribute(X509_get_issuer_name(x509), NID_commonName,
                                     fields.issuer.ToHex()));
  internal::SetEd25519Key(X509_get_X509_PUBKEY(x509), fields.subject.key);
  if (!ASN1_TIME_set(X509_getm_notBefore(x509), ToUnixSeconds(fields.validity.not_before)) ||
      !ASN1_TIME_set(X509_getm_notAfter(x509), ToUnixSeconds(fields.validity.not_after))) {
    return Invalid("the validity does not fit a certificate");
  }
  if (fields.is_ca) {
    Require(internal::AddNameAttribute(X509_get_subject_name(x509), NID_commonName,
                                       fields.subject.det.ToHex()));
    AddAuthorityExtensions(x509, fields.subject.det);
  }
  AddAlternativeNames(x509, fields);
  if (fields.authorises_flight) AddFlightPolicy(x509);
  const Owned<AUTHORITY_KEYID, AUTHORITY_KEYID_free> issuer_id(AUTHORITY_KEYID_new());
  Require(issuer_id != nullptr);
  issuer_id->keyid = NewString(V_ASN1_OCTET_STRING, fields.issuer.bytes());
  AddExtension(x509, NID_authority_key_identifier, issuer_id.get(), false);

  const ASN1_BIT_STRING* bits = nullptr;
  const X509_ALGOR* algorithm = nullptr;
  X509_get0_signature(&bits, &algorithm, x509);
  internal::SetEd25519Algorithm(algorithm);
  internal::SetEd25519Algorithm(X509_get0_tbs_sigalg(x509));
  Certificate certificate;
  certificate.fields_ = fields;
  certificate.fields_.validity = {WholeSeconds(fields.validity.not_before),
                                  WholeSeconds(fields.validity.not_after)};
  certificate.fields_.serial_number = ToBytes(ViewOf(X509_get0_serialNumber(x509)));
  certificate.signed_bytes_ = internal::ToDer(x509, i2d_re_X509_tbs);
  DIME_ASSIGN_OR_RETURN(certificate.signature_, issuer_key.Sign(certificate.signed_bytes_));
  internal::SetSignatureBits(bits, certificate.signature_);
  certificate.der_ = internal::ToDer(x509, i2d_X509);
  if (certificate.der_.size() > kMaxCertificateSize) return Decode(certificate.der_).status();
  return certificate;
}

absl::StatusOr<Certificate> Certificate::Decode(ByteView der) {
  const internal::ErrorQueueGuard guard;
  if (der.size() > kMaxCertificateSize) {
    return Invalid("a certificate has at most ", kMaxCertificateSize, " bytes, not ", der.size());
  }
  const uint8_t* end = der.data();
  const OwnedX509 owner(internal::ParseDer<X509>(end, der.size(), ASN1_ITEM_rptr(X509)));
  X509* x509 = owner.get();
  if (x509 == nullptr || end != der.data() + der.size()) return Invalid("not an X.509 certificate");

  Certificate certificate;
  CertificateFields& fields = certificate.fields_;
  DIME_ASSIGN_OR_RETURN(fields.subject.key, internal::Ed25519Key(X509_get_X509_PUBKEY(x509)));
  DIME_RETURN_IF_ERROR(ReadAlternativeNames(x509, fields));
  DIME_ASSIGN_OR_RETURN(
      fields.issuer, At("issuer CN", Det::Parse(internal::NameAttribute(X509_get_issuer_name(x509),
                                                                        NID_commonName))));
  DIME_ASSIGN_OR_RETURN(fields.validity.not_before, ToTime(X509_get0_notBefore(x509)));
  DIME_ASSIGN_OR_RETURN(fields.validity.not_after, ToTime(X509_get0_notAfter(x509)));
  const uint32_t flags = X509_get_extension_flags(x509);
  if ((flags & (EXFLAG_INVALID | EXFLAG_CRITICAL)) != 0) {
    return Invalid("an extension is malformed, or critical and unknown (RFC 5280 4.2)");
  }
  fields.is_ca = (flags & EXFLAG_CA) != 0;
  fields.authorises_flight = HasFlightPolicy(x509);
  fields.serial_number = ToBytes(ViewOf(X509_get0_serialNumber(x509)));

  const ASN1_BIT_STRING* bits = nullptr;
  X509_get0_signature(&bits, nullptr, x509);
  DIME_ASSIGN_OR_RETURN(certificate.signature_,
                        internal::Ed25519Signature(X509_get_signature_nid(x509), bits));
  certificate.der_ = ToBytes(der);
  certificate.signed_bytes_ = internal::ToDer(x509, i2d_re_X509_tbs);
  return certificate;
}

std::string Certificate::ToPem() const { return EncodePem("CERTIFICATE", der_); }

}  // namespace dime::drip

#include "drip/certificate.h"

#include <ctime>

#include "drip/adsb/bits.h"
#include "drip/internal/x509.h"
#include "drip/pem.h"

namespace dime::drip {
namespace {

using internal::AddExtension;
using internal::GeneralNames;
using internal::NewString;
using internal::Owned;
using internal::Require;
using internal::ViewOf;
using OwnedX509 = Owned<X509, X509_free>;

using Policies = Owned<CERTIFICATEPOLICIES, CERTIFICATEPOLICIES_free>;

// No policy is assigned for flight authorisation, so this one is made of a UUID (ITU-T X.667).
const ASN1_OBJECT* FlightPolicy() {
  static const ASN1_OBJECT* const policy =
      OBJ_txt2obj("2.25.147695766154929487082290187841324053092", 1);
  return policy;
}

// The extension is an OCTET STRING with the first and last address of each range, three bytes each.
// It is not critical, so that other programs still accept the certificate. Its OID is a UUID under
// the arc that Microsoft keeps for that, in small parts, because Go cannot parse a longer part.
const ASN1_OBJECT* AddressRangesExtension() {
  static const ASN1_OBJECT* const extension =
      OBJ_txt2obj("1.2.840.113556.1.8000.2554.33791.3788.37186.19300.47180.7403810.7820905", 1);
  return extension;
}

void AddAddressRanges(X509* x509, const AddressRanges& ranges) {
  using String = Owned<ASN1_STRING, ASN1_STRING_free>;
  Bytes bytes;
  for (const AddressRange& range : ranges) {
    adsb::AppendU24(bytes, range.first);
    adsb::AppendU24(bytes, range.last);
  }
  const String inner(NewString(V_ASN1_OCTET_STRING, bytes));
  const String value(
      NewString(V_ASN1_OCTET_STRING, internal::ToDer(inner.get(), i2d_ASN1_OCTET_STRING)));
  const Owned<X509_EXTENSION, X509_EXTENSION_free> extension(
      X509_EXTENSION_create_by_OBJ(nullptr, AddressRangesExtension(), 0, value.get()));
  Require(extension && X509_add_ext(x509, extension.get(), -1) == 1);
}

absl::Status ReadAddressRanges(const X509* x509, CertificateFields& fields) {
  constexpr size_t kRangeSize = 6;
  const int index = X509_get_ext_by_OBJ(x509, AddressRangesExtension(), -1);
  if (index < 0) return absl::OkStatus();
  const ByteView der = ViewOf(X509_EXTENSION_get_data(X509_get_ext(x509, index)));
  const uint8_t* end = der.data();
  const Owned<ASN1_STRING, ASN1_STRING_free> inner(
      internal::ParseDer<ASN1_STRING>(end, der.size(), ASN1_ITEM_rptr(ASN1_OCTET_STRING)));
  if (!inner || ViewOf(inner.get()).size() % kRangeSize != 0)
    return Invalid("the ranges of aircraft addresses are malformed");
  fields.address_ranges.emplace();
  for (ByteReader reader(ViewOf(inner.get())); reader.remaining() > 0;) {
    const ByteView range = reader.Take(kRangeSize);
    fields.address_ranges->push_back({static_cast<uint32_t>(adsb::BitsAt(range, 0, 24)),
                                      static_cast<uint32_t>(adsb::BitsAt(range, 24, 24))});
  }
  return absl::OkStatus();
}

void AddAlternativeNames(X509* x509, const CertificateFields& fields, bool has_det) {
  const GeneralNames names(GENERAL_NAMES_new());
  if (has_det)
    internal::AddName(names.get(), GEN_IPADD, V_ASN1_OCTET_STRING, fields.subject.det.bytes());
  if (fields.aircraft_address) {
    Bytes as_ipv4 = {0};
    adsb::AppendU24(as_ipv4, *fields.aircraft_address);
    internal::AddName(names.get(), GEN_IPADD, V_ASN1_OCTET_STRING, as_ipv4);
  }
  if (!fields.uri.empty())
    internal::AddName(names.get(), GEN_URI, V_ASN1_IA5STRING, AsBytes(fields.uri));
  internal::AddNamesAndNodeProfile(x509, names.get(), fields.node.node_ids, fields.node.key_usage);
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

using DistributionPoints = Owned<CRL_DIST_POINTS, CRL_DIST_POINTS_free>;

// RFC 5280 4.2.1.13.
void AddRevocationListUri(X509* x509, const std::string& uri) {
  const DistributionPoints points(CRL_DIST_POINTS_new());
  DIST_POINT* point = DIST_POINT_new();
  Require(points && point != nullptr && sk_DIST_POINT_push(points.get(), point) > 0);
  point->distpoint = DIST_POINT_NAME_new();
  Require(point->distpoint != nullptr);
  point->distpoint->type = 0;
  point->distpoint->name.fullname = GENERAL_NAMES_new();
  internal::AddName(point->distpoint->name.fullname, GEN_URI, V_ASN1_IA5STRING, AsBytes(uri));
  AddExtension(x509, NID_crl_distribution_points, points.get(), false);
}

std::string RevocationListUriOf(const X509* x509) {
  const DistributionPoints points(static_cast<CRL_DIST_POINTS*>(
      X509_get_ext_d2i(x509, NID_crl_distribution_points, nullptr, nullptr)));
  const DIST_POINT* point = sk_DIST_POINT_value(points.get(), 0);
  if (point == nullptr || point->distpoint == nullptr || point->distpoint->type != 0) return "";
  const GENERAL_NAME* name = sk_GENERAL_NAME_value(point->distpoint->name.fullname, 0);
  return name != nullptr && name->type == GEN_URI
             ? ToString(ViewOf(name->d.uniformResourceIdentifier))
             : "";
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
    if (auto node = internal::NodeIdIn(sk_GENERAL_NAME_value(names.get(), i)))
      fields.node.node_ids.push_back(*std::move(node));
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

// Fills in all but the subject's key, and signs.
absl::StatusOr<Signature> Complete(X509* x509, const CertificateFields& fields, bool has_det,
                                   const Signer& issuer_key, Bytes& signed_bytes) {
  const Owned<BIGNUM, BN_free> serial(BN_bin2bn(
      fields.serial_number.data(), static_cast<int>(fields.serial_number.size()), nullptr));
  Require(serial && X509_set_version(x509, X509_VERSION_3) == 1 &&
          BN_to_ASN1_INTEGER(serial.get(), X509_get_serialNumber(x509)) != nullptr &&
          internal::AddNameAttribute(X509_get_issuer_name(x509), NID_commonName,
                                     fields.issuer.ToHex()));
  if (!ASN1_TIME_set(X509_getm_notBefore(x509), ToUnixSeconds(fields.validity.not_before)) ||
      !ASN1_TIME_set(X509_getm_notAfter(x509), ToUnixSeconds(fields.validity.not_after))) {
    return Invalid("the validity does not fit a certificate");
  }
  if (fields.is_ca) {
    Require(internal::AddNameAttribute(X509_get_subject_name(x509), NID_commonName,
                                       fields.subject.det.ToHex()));
    AddAuthorityExtensions(x509, fields.subject.det);
  }
  AddAlternativeNames(x509, fields, has_det);
  if (fields.authorises_flight) AddFlightPolicy(x509);
  if (fields.address_ranges) AddAddressRanges(x509, *fields.address_ranges);
  if (!fields.revocation_list_uri.empty()) AddRevocationListUri(x509, fields.revocation_list_uri);
  AddExtension(x509, NID_authority_key_identifier, internal::KeyIdOf(fields.issuer.bytes()).get(),
               false);

  const ASN1_BIT_STRING* bits = nullptr;
  const X509_ALGOR* algorithm = nullptr;
  X509_get0_signature(&bits, &algorithm, x509);
  internal::SetEd25519Algorithm(algorithm);
  internal::SetEd25519Algorithm(X509_get0_tbs_sigalg(x509));
  signed_bytes = internal::ToDer(x509, i2d_re_X509_tbs);
  DIME_ASSIGN_OR_RETURN(const Signature signature, issuer_key.Sign(signed_bytes));
  internal::SetSignatureBits(bits, signature);
  return signature;
}

}  // namespace

bool Contains(const AddressRanges& ranges, uint32_t address) {
  return std::any_of(ranges.begin(), ranges.end(), [&](const AddressRange& range) {
    return range.first <= address && address <= range.last;
  });
}

absl::StatusOr<Bytes> IssueNodeCertificate(const CertificateFields& fields, ByteView key_info,
                                           const Signer& issuer_key) {
  const internal::ErrorQueueGuard guard;
  const uint8_t* end = key_info.data();
  const internal::EvpKey key(d2i_PUBKEY(nullptr, &end, static_cast<int>(key_info.size())));
  const OwnedX509 x509(X509_new());
  if (!key || !x509 || X509_set_pubkey(x509.get(), key.get()) != 1)
    return Invalid("not a public key");
  Bytes signed_bytes;
  DIME_RETURN_IF_ERROR(Complete(x509.get(), fields, false, issuer_key, signed_bytes).status());
  return internal::ToDer(x509.get(), i2d_X509);
}

Bytes SubjectKeyInfoOf(ByteView der) {
  const internal::ErrorQueueGuard guard;
  const uint8_t* end = der.data();
  const OwnedX509 x509(internal::ParseDer<X509>(end, der.size(), ASN1_ITEM_rptr(X509)));
  return x509 ? internal::ToDer(X509_get_X509_PUBKEY(x509.get()), i2d_X509_PUBKEY) : Bytes();
}

absl::StatusOr<Time> EndOfCertificate(ByteView der) {
  const internal::ErrorQueueGuard guard;
  const uint8_t* end = der.data();
  const OwnedX509 x509(internal::ParseDer<X509>(end, der.size(), ASN1_ITEM_rptr(X509)));
  if (!x509) return Invalid("not an X.509 certificate");
  return ToTime(X509_get0_notAfter(x509.get()));
}

absl::StatusOr<Certificate> Certificate::Issue(const CertificateFields& fields,
                                               const Signer& issuer_key) {
  const OwnedX509 owner(X509_new());
  X509* x509 = owner.get();
  Require(x509 != nullptr);
  internal::SetEd25519Key(X509_get_X509_PUBKEY(x509), fields.subject.key);
  Certificate certificate;
  DIME_ASSIGN_OR_RETURN(certificate.signature_,
                        Complete(x509, fields, true, issuer_key, certificate.signed_bytes_));
  certificate.fields_ = fields;
  certificate.fields_.validity = {WholeSeconds(fields.validity.not_before),
                                  WholeSeconds(fields.validity.not_after)};
  certificate.fields_.serial_number = ToBytes(ViewOf(X509_get0_serialNumber(x509)));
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
  if (!fields.node.node_ids.empty() && (flags & EXFLAG_KUSAGE) != 0)
    fields.node.key_usage = static_cast<uint8_t>(X509_get_key_usage(x509));
  fields.authorises_flight = HasFlightPolicy(x509);
  fields.revocation_list_uri = RevocationListUriOf(x509);
  DIME_RETURN_IF_ERROR(ReadAddressRanges(x509, fields));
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

#include "drip/certificate_request.h"

#include "drip/hierarchy.h"
#include "drip/internal/x509.h"
#include "drip/pem.h"

namespace dime::drip {
namespace {

using internal::Owned;
using internal::Require;
using OwnedRequest = Owned<X509_REQ, X509_REQ_free>;

absl::StatusOr<Bytes> RequestDer(ByteView request) {
  if (request.empty()) return Invalid("the request is empty");
  if (request.size() > kMaxRequestSize) {
    return Invalid("a request has at most ", kMaxRequestSize, " bytes, not ", request.size());
  }
  if (!LooksLikePem(AsText(request))) return ToBytes(request);
  DIME_ASSIGN_OR_RETURN(const std::vector<PemBlock> blocks, DecodePem(AsText(request)));
  for (const PemBlock& block : blocks) {
    if (block.label.ends_with("CERTIFICATE REQUEST")) return block.der;
  }
  return Invalid("the PEM holds no CERTIFICATE REQUEST");
}

void FreeExtensions(STACK_OF(X509_EXTENSION) * extensions) {
  sk_X509_EXTENSION_pop_free(extensions, X509_EXTENSION_free);
}
using Extensions = Owned<STACK_OF(X509_EXTENSION), FreeExtensions>;

absl::StatusOr<std::string> SignedPem(const OwnedRequest& request, const Signer& key) {
  internal::SetEd25519Key(X509_REQ_get_X509_PUBKEY(request.get()), key.public_key());
  const ASN1_BIT_STRING* bits = nullptr;
  const X509_ALGOR* algorithm = nullptr;
  X509_REQ_get0_signature(request.get(), &bits, &algorithm);
  internal::SetEd25519Algorithm(algorithm);
  DIME_ASSIGN_OR_RETURN(const Signature signature,
                        key.Sign(internal::ToDer(request.get(), i2d_re_X509_REQ_tbs)));
  internal::SetSignatureBits(bits, signature);
  return EncodePem("CERTIFICATE REQUEST", internal::ToDer(request.get(), i2d_X509_REQ));
}

}  // namespace

absl::StatusOr<ProvenRequest> VerifyCertificateRequest(ByteView request) {
  const internal::ErrorQueueGuard guard;
  DIME_ASSIGN_OR_RETURN(const Bytes der, RequestDer(request));
  const uint8_t* end = der.data();
  const OwnedRequest parsed(
      internal::ParseDer<X509_REQ>(end, der.size(), ASN1_ITEM_rptr(X509_REQ)));
  if (!parsed) return Invalid("not a PKCS#10 request in PEM or DER");

  ProvenRequest proven;
  DIME_ASSIGN_OR_RETURN(proven.key, internal::Ed25519Key(X509_REQ_get_X509_PUBKEY(parsed.get())));
  // OpenSSL's own check would accept a key of small order, for which anyone can sign.
  if (!IsSoundKey(proven.key)) return Invalid("the key is of small order or not on the curve");
  const ASN1_BIT_STRING* bits = nullptr;
  X509_REQ_get0_signature(parsed.get(), &bits, nullptr);
  DIME_ASSIGN_OR_RETURN(const Signature signature,
                        internal::Ed25519Signature(X509_REQ_get_signature_nid(parsed.get()), bits));
  if (!SignatureIsGood(proven.key, internal::ToDer(parsed.get(), i2d_re_X509_REQ_tbs), signature)) {
    return Invalid("the request is not signed by the key that it holds");
  }
  proven.serial_number =
      internal::NameAttribute(X509_REQ_get_subject_name(parsed.get()), NID_serialNumber);
  return proven;
}

absl::StatusOr<std::string> MakeCertificateRequest(const Signer& key,
                                                   std::string_view serial_number) {
  const internal::ErrorQueueGuard guard;
  const OwnedRequest request(X509_REQ_new());
  Require(request != nullptr);
  if (!serial_number.empty() &&
      !internal::AddNameAttribute(X509_REQ_get_subject_name(request.get()), NID_serialNumber,
                                  serial_number)) {
    return Invalid("a serial number has at most 64 letters, digits, spaces and '()+,-./:=?");
  }
  return SignedPem(request, key);
}

absl::StatusOr<std::string> MakeAuthorityRequest(const Signer& key, HierarchyId id) {
  const internal::ErrorQueueGuard guard;
  const Det det = Det::Derive(id, key.public_key());
  const OwnedRequest request(X509_REQ_new());
  Require(request != nullptr);
  X509_NAME* subject = X509_REQ_get_subject_name(request.get());
  const internal::GeneralNames names(GENERAL_NAMES_new());
  internal::AddName(names.get(), GEN_IPADD, V_ASN1_OCTET_STRING, det.bytes());
  STACK_OF(X509_EXTENSION)* added = nullptr;
  Require(X509V3_add1_i2d(&added, NID_subject_alt_name, names.get(), 1, 0) == 1);
  const Extensions extensions(added);
  Require(X509_REQ_add_extensions(request.get(), extensions.get()) == 1 &&
          internal::AddNameAttribute(subject, NID_commonName, det.ToHex()) &&
          internal::AddNameAttribute(subject, NID_serialNumber, LabelOf(id)));
  return SignedPem(request, key);
}

std::optional<Det> DetInRequest(ByteView request) {
  const internal::ErrorQueueGuard guard;
  const Bytes der = RequestDer(request).value_or(Bytes());
  const uint8_t* end = der.data();
  const OwnedRequest parsed(
      internal::ParseDer<X509_REQ>(end, der.size(), ASN1_ITEM_rptr(X509_REQ)));
  if (!parsed) return std::nullopt;
  const Extensions extensions(X509_REQ_get_extensions(parsed.get()));
  const internal::GeneralNames names(static_cast<GENERAL_NAMES*>(
      X509V3_get_d2i(extensions.get(), NID_subject_alt_name, nullptr, nullptr)));
  for (int i = 0; i < sk_GENERAL_NAME_num(names.get()); ++i) {
    const GENERAL_NAME* name = sk_GENERAL_NAME_value(names.get(), i);
    if (name->type != GEN_IPADD) continue;
    if (const auto det = Det::FromBytes(internal::ViewOf(name->d.iPAddress)); det.ok()) return *det;
  }
  return std::nullopt;
}

}  // namespace dime::drip

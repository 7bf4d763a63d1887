#include "acme/request.h"

#include <openssl/ec.h>
#include <openssl/pem.h>

#include "acme/keys.h"
#include "drip/certificate_request.h"
#include "drip/internal/x509.h"

namespace dime::acme {
namespace {

namespace ssl = drip::internal;
using ParsedRequest = ssl::Owned<X509_REQ, X509_REQ_free>;

void FreeExtensions(STACK_OF(X509_EXTENSION) * all) {
  sk_X509_EXTENSION_pop_free(all, X509_EXTENSION_free);
}
using Extensions = ssl::Owned<STACK_OF(X509_EXTENSION), FreeExtensions>;

constexpr uint32_t kSigningBits = KU_DIGITAL_SIGNATURE | KU_NON_REPUDIATION;
constexpr uint32_t kEncryptionBits = KU_KEY_ENCIPHERMENT | KU_KEY_AGREEMENT;

// Zero for Ed25519.
uint32_t EncryptionBitOf(const EVP_PKEY* key) {
  if (EVP_PKEY_get_id(key) == EVP_PKEY_ED25519) return 0;
  return EVP_PKEY_get_id(key) == EVP_PKEY_RSA ? KU_KEY_ENCIPHERMENT : KU_KEY_AGREEMENT;
}

absl::StatusOr<uint8_t> UsageFor(const Extensions& extensions, const EVP_PKEY* key) {
  int found = 0;
  const ssl::Owned<ASN1_STRING, ASN1_STRING_free> bits(
      static_cast<ASN1_STRING*>(X509V3_get_d2i(extensions.get(), NID_key_usage, &found, nullptr)));
  if (found == -1) return KU_DIGITAL_SIGNATURE | EncryptionBitOf(key);
  const drip::ByteView bytes = bits ? ssl::ViewOf(bits.get()) : drip::ByteView();
  if (bytes.size() != 1 || bytes[0] == 0 || (bytes[0] & ~(kSigningBits | kEncryptionBits)) != 0)
    return Invalid("its key usage must be for signing, encryption or both");
  const uint8_t usage =
      (bytes[0] & kSigningBits) | ((bytes[0] & kEncryptionBits) != 0 ? EncryptionBitOf(key) : 0);
  if (usage == 0) return Invalid("an Ed25519 key cannot encrypt; use P-256 or RSA");
  return usage;
}

absl::StatusOr<Identifier> IdentifierOf(const GENERAL_NAME* name) {
  if (name->type == GEN_IPADD)
    return Identifier::Of("ip", drip::ToHex(ssl::ViewOf(name->d.iPAddress)));
  if (const auto node = ssl::NodeIdIn(name)) return Identifier::Of("bundleEID", *node);
  return Invalid("it names something other than a DET or a Node ID");
}

}  // namespace

absl::StatusOr<Request> ReadRequest(drip::ByteView der) {
  const ssl::ErrorQueueGuard guard;
  if (der.empty() || der.size() > drip::kMaxRequestSize)
    return Invalid("a request has 1 to ", drip::kMaxRequestSize, " bytes");
  const uint8_t* end = der.data();
  const ParsedRequest parsed(d2i_X509_REQ(nullptr, &end, static_cast<int>(der.size())));
  if (!parsed || end != der.data() + der.size()) return Invalid("not a PKCS#10 request in DER");
  EVP_PKEY* key = X509_REQ_get0_pubkey(parsed.get());
  DIME_RETURN_IF_ERROR(CheckKeyKind(key));
  if (X509_REQ_verify(parsed.get(), key) != 1)
    return Invalid("the request is not signed by the key that it holds");

  Request request{.public_key = ssl::ToDer(key, i2d_PUBKEY)};
  const Extensions extensions(X509_REQ_get_extensions(parsed.get()));
  const ssl::GeneralNames names(static_cast<GENERAL_NAMES*>(
      X509V3_get_d2i(extensions.get(), NID_subject_alt_name, nullptr, nullptr)));
  for (int i = 0; i < sk_GENERAL_NAME_num(names.get()); ++i) {
    DIME_ASSIGN_OR_RETURN(const Identifier identifier,
                          IdentifierOf(sk_GENERAL_NAME_value(names.get(), i)));
    if (request.identifiers.insert(identifier).second && !identifier.is_det())
      request.node.node_ids.push_back(identifier.value);
  }
  if (!request.node.node_ids.empty()) {
    DIME_ASSIGN_OR_RETURN(request.node.key_usage, UsageFor(extensions, key));
  }
  return request;
}

absl::StatusOr<drip::Bytes> MakeRequest(std::string_view key_pem,
                                        const std::set<Identifier>& identifiers, KeyUse use,
                                        std::string_view serial_number) {
  const ssl::ErrorQueueGuard guard;
  const ssl::EvpKey key(
      PEM_read_bio_PrivateKey(ssl::ReadingBio(key_pem).get(), nullptr, ssl::NoPassphrase, nullptr));
  if (!key) return Invalid("not an unencrypted private key in PEM");
  DIME_RETURN_IF_ERROR(CheckKeyKind(key.get()));
  if (use == KeyUse::kEncryption && EncryptionBitOf(key.get()) == 0)
    return Invalid("an Ed25519 key cannot encrypt");
  const ssl::GeneralNames names(GENERAL_NAMES_new());
  drip::NodeProfile node;
  if (use != KeyUse::kAny)
    node.key_usage = use == KeyUse::kSigning ? KU_DIGITAL_SIGNATURE : EncryptionBitOf(key.get());
  for (const Identifier& identifier : identifiers) {
    if (identifier.is_det()) {
      ssl::AddName(names.get(), GEN_IPADD, V_ASN1_OCTET_STRING,
                   drip::Det::Parse(identifier.value)->bytes());
    } else {
      node.node_ids.push_back(identifier.value);
    }
  }
  // A certificate's extensions are the easiest way to build a request's.
  const ssl::Owned<X509, X509_free> holder(X509_new());
  ssl::AddNamesAndNodeProfile(holder.get(), names.get(), node.node_ids, node.key_usage);
  const ParsedRequest request(X509_REQ_new());
  if (!serial_number.empty() && !ssl::AddNameAttribute(X509_REQ_get_subject_name(request.get()),
                                                       NID_serialNumber, serial_number))
    return Invalid("a serial number has at most 64 letters, digits, spaces and '()+,-./:=?");
  const bool is_ed25519 = EVP_PKEY_get_id(key.get()) == EVP_PKEY_ED25519;
  ssl::Require(X509_REQ_set_pubkey(request.get(), key.get()) == 1 &&
               X509_REQ_add_extensions(request.get(), X509_get0_extensions(holder.get())) == 1 &&
               X509_REQ_sign(request.get(), key.get(), is_ed25519 ? nullptr : EVP_sha256()) > 0);
  return ssl::ToDer(request.get(), i2d_X509_REQ);
}

std::string NewKeyPem(KeyUse use) {
  if (use != KeyUse::kEncryption) return drip::SoftwareKey::Generate().ExportSecretPem();
  const ssl::EvpKey key(EVP_PKEY_Q_keygen(nullptr, nullptr, "EC", "P-256"));
  const ssl::Bio out(BIO_new(BIO_s_mem()));
  ssl::Require(
      key && out &&
      PEM_write_bio_PrivateKey(out.get(), key.get(), nullptr, nullptr, 0, nullptr, nullptr) == 1);
  return ssl::Contents(out.get());
}

}  // namespace dime::acme

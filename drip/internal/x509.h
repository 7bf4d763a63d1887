#pragma once

#include <openssl/provider.h>
#include <openssl/x509v3.h>

#include "drip/internal/openssl.h"

// What certificates and certificate requests share.
namespace dime::drip::internal {

template <typename T, typename Encoder>
Bytes ToDer(T* object, Encoder encode) {
  uint8_t* bytes = nullptr;
  const int size = encode(object, &bytes);
  Require(size > 0);
  Bytes der(bytes, bytes + size);
  OPENSSL_free(bytes);
  return der;
}

// OpenSSL 3.0 tries every decoder on a public key as it parses, which takes five times as long as
// checking a signature. In this context it has none, and keeps the key's bytes.
inline OSSL_LIB_CTX* WithoutKeyDecoders() {
  static OSSL_LIB_CTX* const context = [] {
    OSSL_LIB_CTX* made = OSSL_LIB_CTX_new();
    Require(made != nullptr && OSSL_PROVIDER_load(made, "null") != nullptr);
    return made;
  }();
  return context;
}

// Null if it is malformed. `end` is moved past it.
template <typename T>
T* ParseDer(const uint8_t*& end, size_t size, const ASN1_ITEM* type) {
  if (size == 0) return nullptr;
  return reinterpret_cast<T*>(
      ASN1_item_d2i_ex(nullptr, &end, static_cast<int>(size), type, WithoutKeyDecoders(), nullptr));
}

inline void SetEd25519Key(X509_PUBKEY* field, const PublicKey& key) {
  auto* copy = static_cast<uint8_t*>(OPENSSL_memdup(key.data(), key.size()));
  Require(copy != nullptr && X509_PUBKEY_set0_param(field, OBJ_nid2obj(NID_ED25519), V_ASN1_UNDEF,
                                                    nullptr, copy, sizeof(key)) == 1);
}

inline absl::StatusOr<PublicKey> Ed25519Key(const X509_PUBKEY* field) {
  ASN1_OBJECT* kind = nullptr;
  const uint8_t* bytes = nullptr;
  int size = 0;
  X509_ALGOR* algorithm = nullptr;
  if (X509_PUBKEY_get0_param(&kind, &bytes, &size, &algorithm, field) != 1 ||
      OBJ_obj2nid(kind) != NID_ED25519 || algorithm->parameter != nullptr ||
      size != sizeof(PublicKey)) {
    return NotEd25519();
  }
  return ToArray<sizeof(PublicKey)>({bytes, sizeof(PublicKey)});
}

inline ByteView ViewOf(const ASN1_STRING* string) {
  return {ASN1_STRING_get0_data(string), static_cast<size_t>(ASN1_STRING_length(string))};
}

// Empty when the name has no such attribute.
inline std::string NameAttribute(const X509_NAME* name, int nid) {
  const int index = X509_NAME_get_index_by_NID(name, nid, -1);
  if (index < 0) return {};
  uint8_t* utf8 = nullptr;
  const int size =
      ASN1_STRING_to_UTF8(&utf8, X509_NAME_ENTRY_get_data(X509_NAME_get_entry(name, index)));
  std::string text = size > 0 ? ToString({utf8, static_cast<size_t>(size)}) : "";
  OPENSSL_free(utf8);
  return text;
}

inline bool AddNameAttribute(X509_NAME* name, int nid, std::string_view text) {
  return X509_NAME_add_entry_by_NID(name, nid, MBSTRING_UTF8, AsBytes(text).data(),
                                    static_cast<int>(text.size()), -1, 0) == 1;
}

// OpenSSL signs only with keys that it holds. A Signer's signature is set by hand.
inline void SetEd25519Algorithm(const X509_ALGOR* algorithm) {
  Require(X509_ALGOR_set0(const_cast<X509_ALGOR*>(algorithm), OBJ_nid2obj(NID_ED25519),
                          V_ASN1_UNDEF, nullptr) == 1);
}

inline void SetSignatureBits(const ASN1_BIT_STRING* field, const Signature& signature) {
  auto* bits = const_cast<ASN1_BIT_STRING*>(field);
  Require(ASN1_STRING_set(bits, signature.data(), static_cast<int>(signature.size())) == 1);
  bits->flags = ASN1_STRING_FLAG_BITS_LEFT;  // No unused bits, even if the last ones are zero.
}

inline absl::StatusOr<Signature> Ed25519Signature(int nid, const ASN1_BIT_STRING* bits) {
  if (nid != NID_ED25519) return Invalid("the signature is not Ed25519");
  return At("signature", ToArray<sizeof(Signature)>(ViewOf(bits)));
}

}  // namespace dime::drip::internal

#pragma once

#include <openssl/x509v3.h>

#include "drip/internal/openssl.h"

// What certificates and certificate requests share.
namespace dime::drip::internal {

template <typename T, typename Encoder>
Bytes ToDer(T* object, Encoder encode) {
  const int size = encode(object, nullptr);
  Require(size > 0);
  Bytes der(size);
  uint8_t* end = der.data();
  Require(encode(object, &end) == size);
  return der;
}

inline EvpKey ToEvpKey(const PublicKey& key) {
  EvpKey evp(EVP_PKEY_new_raw_public_key(EVP_PKEY_ED25519, nullptr, key.data(), key.size()));
  Require(evp != nullptr);
  return evp;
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

#pragma once

#include <openssl/provider.h>
#include <openssl/x509v3.h>

#include <optional>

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

using GeneralNames = Owned<GENERAL_NAMES, GENERAL_NAMES_free>;

inline ASN1_STRING* NewString(int type, ByteView bytes) {
  ASN1_STRING* string = ASN1_STRING_type_new(type);
  Require(string != nullptr &&
          ASN1_STRING_set(string, bytes.data(), static_cast<int>(bytes.size())) == 1);
  return string;
}

inline void AddExtension(X509* x509, int nid, void* value, bool critical) {
  Require(X509_add1_ext_i2d(x509, nid, value, critical ? 1 : 0, X509V3_ADD_DEFAULT) == 1);
}

inline Owned<AUTHORITY_KEYID, AUTHORITY_KEYID_free> KeyIdOf(ByteView det) {
  Owned<AUTHORITY_KEYID, AUTHORITY_KEYID_free> id(AUTHORITY_KEYID_new());
  Require(id != nullptr);
  id->keyid = NewString(V_ASN1_OCTET_STRING, det);
  return id;
}

inline GENERAL_NAME* NewNameIn(GENERAL_NAMES* names) {
  GENERAL_NAME* name = GENERAL_NAME_new();
  Require(names != nullptr && name != nullptr && sk_GENERAL_NAME_push(names, name) > 0);
  return name;
}

inline void AddName(GENERAL_NAMES* names, int kind, int string_type, ByteView value) {
  GENERAL_NAME_set0_value(NewNameIn(names), kind, NewString(string_type, value));
}

// RFC 9174 4.4.2.
inline constexpr const char* kBundleEidOid = "1.3.6.1.5.5.7.8.11";
inline constexpr const char* kBundleSecurityOid = "1.3.6.1.5.5.7.3.35";

inline std::optional<std::string> NodeIdIn(const GENERAL_NAME* name) {
  static const ASN1_OBJECT* const bundle_eid = OBJ_txt2obj(kBundleEidOid, 1);
  if (name->type != GEN_OTHERNAME || OBJ_cmp(name->d.otherName->type_id, bundle_eid) != 0 ||
      name->d.otherName->value->type != V_ASN1_IA5STRING)
    return std::nullopt;
  return ToString(ViewOf(name->d.otherName->value->value.ia5string));
}

// The alternative names, and with any Node ID the key's purpose. A `key_usage` of 0 is left out.
inline void AddNamesAndNodeProfile(X509* x509, GENERAL_NAMES* names,
                                   const std::vector<std::string>& node_ids, uint8_t key_usage) {
  for (const std::string& node_id : node_ids) {
    ASN1_TYPE* value = ASN1_TYPE_new();
    Require(value != nullptr);
    ASN1_TYPE_set(value, V_ASN1_IA5STRING, NewString(V_ASN1_IA5STRING, AsBytes(node_id)));
    Require(GENERAL_NAME_set0_othername(NewNameIn(names), OBJ_txt2obj(kBundleEidOid, 1), value) ==
            1);
  }
  AddExtension(x509, NID_subject_alt_name, names, true);
  if (node_ids.empty()) return;
  const Owned<EXTENDED_KEY_USAGE, EXTENDED_KEY_USAGE_free> purposes(EXTENDED_KEY_USAGE_new());
  Require(purposes && sk_ASN1_OBJECT_push(purposes.get(), OBJ_txt2obj(kBundleSecurityOid, 1)) > 0);
  AddExtension(x509, NID_ext_key_usage, purposes.get(), false);
  const Owned<ASN1_STRING, ASN1_STRING_free> usage(NewString(V_ASN1_BIT_STRING, {&key_usage, 1}));
  if (key_usage != 0) AddExtension(x509, NID_key_usage, usage.get(), true);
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

#include "acme/jws.h"

#include "acme/problem.h"
#include "drip/internal/hmac.h"

namespace dime::acme {
namespace {

using drip::internal::Hmac;

Json Unsigned(const Json& header, const std::optional<Json>& payload) {
  const auto encoded = [](const Json& part) {
    return drip::ToBase64Url(
        drip::AsBytes(part.dump(-1, ' ', false, Json::error_handler_t::replace)));
  };
  return {{"protected", encoded(header)}, {"payload", payload ? encoded(*payload) : ""}};
}

std::string SignedTextOf(const Json& object) {
  return Cat(TextAt(object, "protected"), ".", TextAt(object, "payload"));
}

absl::StatusOr<drip::Bytes> PartOf(const Json& object, const char* name) {
  if (!object.contains(name) || !object[name].is_string())
    return Invalid("the JWS lacks its ", name);
  return At(name, drip::FromBase64Url(TextAt(object, name)));
}

}  // namespace

absl::StatusOr<Json> ParseObject(std::string_view text) {
  if (text.size() > kMaxMessageSize)
    return Invalid("it is larger than ", kMaxMessageSize >> 10, " KiB");
  bool is_too_deep = false;
  const auto watch_depth = [&](int depth, Json::parse_event_t, const Json&) {
    is_too_deep |= depth > kMaxJsonDepth;
    return !is_too_deep;
  };
  Json object = Json::parse(text, watch_depth, false);
  if (is_too_deep || !object.is_object())
    return Invalid("not a JSON object of at most ", kMaxJsonDepth, " levels");
  return object;
}

absl::StatusOr<Jws> Jws::From(const Json& object) {
  if (object.contains("header") || object.contains("signatures"))
    return Invalid("a JWS has one signature and no unprotected header");
  Jws jws{.signed_text = SignedTextOf(object)};
  DIME_ASSIGN_OR_RETURN(const drip::Bytes header, PartOf(object, "protected"));
  DIME_ASSIGN_OR_RETURN(const drip::Bytes payload, PartOf(object, "payload"));
  DIME_ASSIGN_OR_RETURN(jws.signature, PartOf(object, "signature"));
  DIME_ASSIGN_OR_RETURN(jws.header, At("protected", ParseObject(drip::AsText(header))));
  if (jws.header.contains("crit") || jws.header.contains("b64"))
    return Invalid("protected: no extension is supported");
  if (jws.header.contains("jwk") == jws.header.contains("kid"))
    return Invalid("protected: it needs either jwk or kid");
  if (!payload.empty()) {
    DIME_ASSIGN_OR_RETURN(jws.payload, At("payload", ParseObject(drip::AsText(payload))));
  }
  return jws;
}

absl::Status Jws::CheckSignature(const AccountKey& key) const {
  if (TextAt(header, "alg") != key.algorithm())
    return Problem("badSignatureAlgorithm", Cat("this key signs with ", key.algorithm()));
  return key.Verifies(drip::AsBytes(signed_text), signature)
             ? absl::OkStatus()
             : Invalid("the JWS's signature is wrong");
}

bool Jws::HasMac(drip::ByteView secret) const {
  const std::string algorithm = TextAt(header, "alg");
  if (algorithm != "HS256" && algorithm != "HS384" && algorithm != "HS512") return false;
  const EVP_MD* hash = EVP_get_digestbyname(("SHA" + algorithm.substr(2)).c_str());
  return drip::internal::MacsAreEqual(Hmac(hash, secret, drip::AsBytes(signed_text)), signature);
}

absl::StatusOr<Json> SignJws(Json header, const std::optional<Json>& payload,
                             const drip::Signer& key) {
  header["alg"] = "EdDSA";
  Json object = Unsigned(header, payload);
  DIME_ASSIGN_OR_RETURN(const drip::Signature signature,
                        key.Sign(drip::AsBytes(SignedTextOf(object))));
  object["signature"] = drip::ToBase64Url(signature);
  return object;
}

Json MacJws(Json header, const Json& payload, drip::ByteView secret) {
  header["alg"] = "HS256";
  Json object = Unsigned(header, std::make_optional(payload));
  object["signature"] =
      drip::ToBase64Url(Hmac(EVP_sha256(), secret, drip::AsBytes(SignedTextOf(object))));
  return object;
}

}  // namespace dime::acme

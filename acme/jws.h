#pragma once

#include "acme/keys.h"

// JSON Web Signatures in the flattened form, as RFC 8555 6.2 narrows them.
namespace dime::acme {

inline constexpr size_t kMaxMessageSize = 64 << 10;
inline constexpr int kMaxJsonDepth = 8;

absl::StatusOr<Json> ParseObject(std::string_view text);

struct Jws {
  Json header = Json::object();
  std::optional<Json> payload;  // Empty for POST-as-GET.
  std::string signed_text;
  drip::Bytes signature;

  static absl::StatusOr<Jws> From(const Json& object);
  absl::Status CheckSignature(const AccountKey& key) const;
  // HS256, HS384 or HS512.
  bool HasMac(drip::ByteView secret) const;
};

// Each adds `alg` to the header.
absl::StatusOr<Json> SignJws(Json header, const std::optional<Json>& payload,
                             const drip::Signer& key);
Json MacJws(Json header, const Json& payload, drip::ByteView secret);

}  // namespace dime::acme

#pragma once

#include "dtn/bundle.h"

// The administrative records of ACME Node ID validation.
namespace dime::dtn {

// RFC 9891, and draft-ietf-acme-dtnnodeid-06.
enum class Method : uint8_t { kRfc, kDraft };
inline const char* ChallengeTypeOf(Method method) {
  return method == Method::kRfc ? "bp-nodeid-00" : "dtn-nodeid-01";
}

inline constexpr int64_t kCoseSha256 = -16;
inline constexpr uint64_t kChallengeFlags =
    Bundle::kIsAdministrative | Bundle::kWantsAcknowledgement;

struct Record {
  uint64_t type = 255;
  drip::Bytes challenge_id;  // id-chal, or the draft's token-chal.
  drip::Bytes token_bundle;
  // A challenge offers hashes, and a response names one. The draft has neither. Those that are
  // named in text are left out.
  std::vector<int64_t> hashes;
  drip::Bytes digest;  // Only in a response.

  static absl::StatusOr<Record> Of(const Bundle& bundle);
  drip::Bytes Encode() const;
};

// The SHA-256 of the key authorization. The last two are base64url.
drip::Bytes KeyAuthorizationDigest(drip::ByteView token_bundle, std::string_view token_chal,
                                   std::string_view thumbprint);

}  // namespace dime::dtn

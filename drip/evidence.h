#pragma once

#include <absl/container/inlined_vector.h>

#include <optional>
#include <variant>

#include "drip/dialect.h"
#include "drip/endorsement.h"
#include "drip/hash.h"
#include "drip/pack.h"

// UA-signed evidence: Wrapper, Manifest and Frame (RFC 9575 4.1 and 4.3 to 4.5).
namespace dime::drip {

enum class SamType : uint8_t { kLink = 1, kWrapper = 2, kManifest = 3, kFrame = 4 };

inline constexpr size_t kMaxWrappedMessages = 4;
inline constexpr size_t kMaxManifestHashes = 11;

struct Wrapper {
  Messages messages;
  // The messages were signed, then left out, because they travel in the same pack (4.3.2).
  bool extended = false;
  bool operator==(const Wrapper&) const = default;
};

struct Manifest {
  Hash64 previous{};
  Hash64 current{};
  std::optional<Hash64> link;  // Draft 21 has none.
  absl::InlinedVector<Hash64, kMaxManifestHashes + 1> hashes;

  // As the RFC's example computes it, with the Link hash.
  Hash64 ComputeCurrent() const;
  // Also accepts the RFC's text, which leaves the Link hash out.
  bool CurrentIsConsistent() const;
  bool Lists(const Hash64& hash) const {
    return std::find(hashes.begin(), hashes.end(), hash) != hashes.end();
  }
  bool operator==(const Manifest&) const = default;
};

struct DripFrame {
  uint8_t frame_type = 0;
  Bytes data;
  bool operator==(const DripFrame&) const = default;
};

using EvidenceContent = std::variant<Wrapper, Manifest, DripFrame>;

struct Evidence {
  Validity validity;
  Det signer;
  EvidenceContent content;
  Dialects dialects;
  Bytes signed_bytes;  // The SAM type is not among them.
  Signature signature{};

  bool IsSignedBy(const PublicKey& key) const {
    return SignatureIsGood(key, signed_bytes, signature);
  }
};

// Returns authentication data, SAM type first. A Wrapper's messages are put in type order.
absl::StatusOr<Bytes> SignEvidence(const Validity& validity, const EvidenceContent& content,
                                   const Det& signer, const Signer& key);

using DripMessage = std::variant<Endorsement, Evidence>;

// Decodes authentication data, SAM type first. `pack` holds the messages it travelled with, which
// an extended Wrapper signs. kUnimplemented means another SAM type or suite.
absl::StatusOr<DripMessage> DecodeDripMessage(ByteView data, std::span<const Message> pack = {},
                                              Dialects accepted = {});

// Whether a Manifest's Link hash is of this Link, under any reading in use: the endorsement, the
// same with its SAM type, or all its pages.
bool IsHashOfLink(const Hash64& hash, const Endorsement& link, Time page_zero_time);

}  // namespace dime::drip

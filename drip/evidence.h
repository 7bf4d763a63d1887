#pragma once

#include <absl/container/inlined_vector.h>

#include <optional>
#include <variant>

#include "drip/dialect.h"
#include "drip/endorsement.h"
#include "drip/hash.h"
#include "drip/pack.h"

// Evidence is what an aircraft signs: a Wrapper, a Manifest or a Frame (RFC 9575 4.1 and 4.3 to
// 4.5).
namespace dime::drip {

// The Specific Authentication Method (SAM) type is the first byte of DRIP's authentication data.
enum class SamType : uint8_t { kLink = 1, kWrapper = 2, kManifest = 3, kFrame = 4 };
constexpr bool IsDripSamType(uint8_t type) { return type >= 1 && type <= 4; }

inline constexpr size_t kMaxWrappedMessages = 4;
inline constexpr size_t kMaxManifestHashes = 11;

// A Wrapper holds the Remote ID messages that it signs (RFC 9575 4.3).
struct Wrapper {
  Messages messages;
  // The messages were signed, then left out, because they travel in the same pack (4.3.2).
  bool extended = false;
  bool operator==(const Wrapper&) const = default;
};

// A Manifest signs the hashes of messages that were sent before it (RFC 9575 4.4). Its three ledger
// hashes tie it to the Manifest before, and to the aircraft's Link.
struct Manifest {
  Hash64 previous{};
  Hash64 current{};
  std::optional<Hash64> link;  // Draft 21 has none.
  absl::InlinedVector<Hash64, kMaxManifestHashes + 1> hashes;

  // Computes the hash for `current` as the RFC's example does, with the Link hash included.
  Hash64 ComputeCurrent() const;
  // Checks `current`. It also accepts the reading of the RFC's text, which leaves the Link hash
  // out.
  bool CurrentIsConsistent() const;
  bool Lists(const Hash64& hash) const {
    return std::find(hashes.begin(), hashes.end(), hash) != hashes.end();
  }
  bool operator==(const Manifest&) const = default;
};

// A Frame signs data of another kind (RFC 9575 4.5). No frame type has a defined content yet.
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

// Returns whether a Manifest's Link hash is that of this Link. Transmitters hash the endorsement,
// the endorsement with its SAM type, or all its pages, so each of these is accepted.
bool IsHashOfLink(const Hash64& hash, const Endorsement& link, Time page_zero_time);

}  // namespace dime::drip

#pragma once

#include <optional>
#include <vector>

#include "drip/bytes.h"
#include "drip/time.h"
#include "dtn/eid.h"

// Whole BPv7 bundles (RFC 9171).
namespace dime::dtn {

inline constexpr size_t kMaxBundleSize = 4096;
inline constexpr size_t kMaxBlocks = 16;

enum class Crc : uint8_t { kNone, kX25, kCastagnoli };

struct Block {
  static constexpr uint64_t kPayload = 1;
  static constexpr uint64_t kAge = 7;
  static constexpr uint64_t kHopCount = 10;
  static constexpr uint64_t kIntegrity = 11;
  static constexpr uint64_t kConfidentiality = 12;

  uint64_t type = kPayload;
  uint64_t number = 1;
  uint64_t flags = 0;
  Crc crc = Crc::kNone;
  drip::Bytes data;
};

struct Bundle {
  static constexpr uint64_t kIsAdministrative = 0x02;
  static constexpr uint64_t kWantsAcknowledgement = 0x20;

  uint64_t flags = 0;
  Crc crc = Crc::kCastagnoli;
  std::string destination;
  std::string source;
  std::string report_to{kNoEndpoint};
  uint64_t creation_ms = 0;  // From 2000-01-01. Zero if its source has no clock.
  uint64_t sequence = 0;
  uint64_t lifetime_ms = 0;
  std::vector<Block> blocks;  // The payload is last.

  // Checks the CRCs. Refuses fragments.
  static absl::StatusOr<Bundle> Decode(drip::ByteView bytes);
  drip::Bytes Encode() const;
  drip::Bytes EncodePrimary() const;

  bool IsFrom(std::string_view eid) const { return NormalisedEid(source).value_or("") == eid; }
  bool IsFor(std::string_view eid) const { return NormalisedEid(destination).value_or("") == eid; }
  // Counts the hop, and treats unknown blocks as their flags ask (RFC 9171 5.6). Fails if the
  // bundle is to be deleted.
  absl::Status PrepareForNextHop();
  // Puts it first, under a free number.
  Block& AddBlock(uint64_t type);
  // What is left of its life, by its creation time or its Bundle Age, whichever leaves less. `now`
  // is empty for a node without a clock. Fails if nothing is left, or nothing tells.
  absl::StatusOr<Duration> LifeLeft(std::optional<Time> now) const;
};

// With a Bundle Age of zero.
Bundle NewBundle(uint64_t flags, std::string source, std::string destination,
                 std::optional<Time> now, Duration life, drip::Bytes payload);

}  // namespace dime::dtn

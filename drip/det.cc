#include "drip/det.h"

#include <arpa/inet.h>

#include <charconv>

#include "drip/hash.h"

namespace dime::drip {
namespace {

// RFC 9374 3.
constexpr std::array<uint8_t, 16> kContextId = {0x00, 0xB5, 0xA6, 0x9C, 0x79, 0x5D, 0xF5, 0xD5,
                                                0xF0, 0x08, 0x7F, 0x56, 0x84, 0x3F, 0x2C, 0x40};

}  // namespace

absl::StatusOr<Det> Det::FromBytes(ByteView bytes) {
  if (bytes.size() != kSize) return Invalid("a DET has 16 bytes, not ", bytes.size());
  if (bytes[0] != 0x20 || bytes[1] != 0x01 || bytes[2] != 0x00 || bytes[3] >> 4 != 3) {
    return Invalid(drip::ToHex(bytes), " is outside the DET prefix 2001:30::/28");
  }
  Det det;
  std::copy(bytes.begin(), bytes.end(), det.bytes_.begin());
  return det;
}

absl::StatusOr<Det> Det::Parse(std::string_view text) {
  std::array<uint8_t, kSize> address{};
  if (text.find('\0') == std::string_view::npos &&
      inet_pton(AF_INET6, std::string(text).c_str(), address.data()) == 1) {
    return FromBytes(address);
  }
  if (const auto bytes = FromHex(text); bytes.ok() && bytes->size() == kSize) {
    return FromBytes(*bytes);
  }
  return Invalid("'", Escaped(text), "' is not a DET: expected an IPv6 address or 32 hex digits");
}

Det Det::Derive(HierarchyId id, const PublicKey& key) {
  static const Cshake128 kHasher(kContextId);
  const uint32_t numbers =
      static_cast<uint32_t>(id.raa & kMaxHierarchyNumber) << 14 | (id.hda & kMaxHierarchyNumber);
  Det det;
  det.bytes_[3] |= static_cast<uint8_t>(numbers >> 24);
  det.bytes_[4] = static_cast<uint8_t>(numbers >> 16);
  det.bytes_[5] = static_cast<uint8_t>(numbers >> 8);
  det.bytes_[6] = static_cast<uint8_t>(numbers);
  det.bytes_[7] = kEd25519Suite;

  // RFC 9374's text puts a curve header before the key, but no published DET has one.
  std::array<uint8_t, 40> input{};
  std::copy_n(det.bytes_.begin(), 8, input.begin());
  std::copy(key.begin(), key.end(), input.begin() + 8);
  kHasher.Hash(input, std::span(det.bytes_).last(8));
  return det;
}

HierarchyId Det::hierarchy() const {
  const uint32_t numbers = (bytes_[3] & 0x0F) << 24 | bytes_[4] << 16 | bytes_[5] << 8 | bytes_[6];
  return {static_cast<uint16_t>(numbers >> 14),
          static_cast<uint16_t>(numbers & kMaxHierarchyNumber)};
}

std::string Det::ToString() const {
  std::array<char, INET6_ADDRSTRLEN> text{};
  // inet_ntop takes as long as the rest of a verdict, and is needed only to shorten zeros.
  char* end = text.data();
  for (size_t i = 0; i < kSize; i += 2) {
    const unsigned group = bytes_[i] << 8 | bytes_[i + 1];
    if (group == 0) return inet_ntop(AF_INET6, bytes_.data(), text.data(), text.size());
    end = std::to_chars(end, end + 4, group, 16).ptr;
    *end++ = ':';
  }
  return {text.data(), end - 1};
}

absl::Status CheckIdentity(const Identity& identity) {
  if (!identity.det.IsHashOf(identity.key)) {
    return Invalid("the key does not hash to ", identity.det.ToString());
  }
  if (!IsSoundKey(identity.key)) {
    return Invalid("the key of ", identity.det.ToString(),
                   " is of small order or no Ed25519 key at all");
  }
  return absl::OkStatus();
}

}  // namespace dime::drip

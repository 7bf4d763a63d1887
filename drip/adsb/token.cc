#include "drip/adsb/token.h"

#include "drip/adsb/bits.h"
#include "drip/adsb/tesla.h"
#include "drip/internal/cbor.h"

namespace dime::drip::adsb {
namespace {

using Days = std::chrono::days;

constexpr uint64_t kTokenVersion = 1;
constexpr uint64_t kMostDays = UINT16_MAX;
constexpr size_t kLeastTokenSize = 142;

template <size_t N>
absl::StatusOr<std::array<uint8_t, N>> ArrayIn(const internal::CborItem& item) {
  DIME_ASSIGN_OR_RETURN(const Bytes bytes, item.ByteString(N));
  return ToArray<N>(bytes);
}

absl::StatusOr<Det> DetIn(const internal::CborItem& item) {
  DIME_ASSIGN_OR_RETURN(const Bytes bytes, item.ByteString(Det::kSize));
  return Det::FromBytes(bytes);
}

// Zeros may end the signature too, so only parsing tells where the padding begins.
absl::StatusOr<internal::CborItem> ParseBeforePadding(ByteView bytes) {
  for (size_t size = kLeastTokenSize; size <= std::min(bytes.size(), Token::kMaxSize); ++size) {
    if (!AllZero(bytes.subspan(size))) continue;
    if (auto item = internal::CborItem::Parse(bytes.first(size)); item.ok()) return item;
  }
  return Invalid("not a CBOR array of ", kLeastTokenSize, " to ", Token::kMaxSize, " bytes");
}

}  // namespace

Validity Token::DaysOf(const Validity& validity) {
  return {std::chrono::floor<Days>(validity.not_before),
          std::chrono::ceil<Days>(validity.not_after)};
}

Bytes Token::Encode(bool with_signature) const {
  Bytes address;
  AppendU24(address, address_);
  internal::CborWriter writer;
  writer.Array(with_signature ? 8 : 7)
      .Unsigned(kTokenVersion)
      .Unsigned((validity_.not_before - kEpoch) / Days(1))
      .Unsigned((validity_.not_after - validity_.not_before) / Days(1))
      .ByteString(parent_.bytes())
      .ByteString(child_.det.bytes())
      .ByteString(address)
      .ByteString(child_.key);
  if (with_signature) writer.ByteString(signature_);
  return writer.Finish();
}

Bytes Token::SignedBytes() const {
  Bytes out = ToBytes(AsBytes("ADS-B token"));
  Append(out, Encode(false));
  return out;
}

absl::StatusOr<Token> Token::Issue(const Validity& validity, const Identity& child,
                                   uint32_t address, const Det& parent, const Signer& parent_key) {
  Token token;
  token.validity_ = DaysOf(validity);
  if (token.validity_.not_before < kEpoch || validity.not_after < validity.not_before ||
      token.validity_.not_after > kEpoch + Days(kMostDays)) {
    return Invalid("a token can express only 2026 to 2205");
  }
  token.child_ = child;
  token.parent_ = parent;
  token.address_ = address;
  DIME_ASSIGN_OR_RETURN(token.signature_, parent_key.Sign(token.SignedBytes()));
  token.bytes_ = token.Encode(true);
  return token;
}

absl::StatusOr<Token> Token::Decode(ByteView bytes) {
  DIME_ASSIGN_OR_RETURN(const internal::CborItem root, ParseBeforePadding(bytes));
  DIME_ASSIGN_OR_RETURN(const auto items, root.Array(8));
  if (items[0].Unsigned(kTokenVersion).value_or(0) != kTokenVersion)
    return absl::UnimplementedError("the token's version is not 1");
  Token token;
  DIME_ASSIGN_OR_RETURN(const uint64_t first_day, At("notBefore", items[1].Unsigned(kMostDays)));
  DIME_ASSIGN_OR_RETURN(const uint64_t days, At("notAfter", items[2].Unsigned(kMostDays)));
  token.validity_ = {kEpoch + Days(first_day), kEpoch + Days(first_day + days)};
  DIME_ASSIGN_OR_RETURN(token.parent_, At("issuer", DetIn(items[3])));
  DIME_ASSIGN_OR_RETURN(token.child_.det, At("aircraft", DetIn(items[4])));
  DIME_ASSIGN_OR_RETURN(const auto address, At("address", ArrayIn<3>(items[5])));
  token.address_ = BitsAt(address, 0, 24);
  DIME_ASSIGN_OR_RETURN(token.child_.key, At("key", ArrayIn<sizeof(PublicKey)>(items[6])));
  DIME_ASSIGN_OR_RETURN(token.signature_, At("signature", ArrayIn<sizeof(Signature)>(items[7])));
  token.bytes_ = token.Encode(true);
  return token;
}

}  // namespace dime::drip::adsb

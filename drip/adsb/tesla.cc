#include "drip/adsb/tesla.h"

#include "drip/adsb/ascon.h"
#include "drip/adsb/bits.h"

namespace dime::drip::adsb {
namespace {

constexpr std::string_view kMacCustomization = "ADS-B TESLA MAC";

class KeyFunction {
 public:
  explicit KeyFunction(std::string_view name) : cshake_(AsBytes(name)), ascon_(AsBytes(name)) {}

  Key operator()(const Key& key, Suite suite) const {
    Key out{};
    suite == Suite::kAscon ? ascon_.Hash(key, out) : cshake_.Hash(key, out);
    return out;
  }

 private:
  Cshake128 cshake_;
  AsconCxof128 ascon_;
};

void AppendSpan(Bytes& out, const SignedKey& key) {
  AppendU24(out, (key.start - kEpoch) / 1min);
  AppendU24(out, key.length);
}

}  // namespace

Key EarlierKey(const Key& key, Suite suite) {
  static const KeyFunction kEarlier("ADS-B TESLA F");
  return kEarlier(key, suite);
}

Authenticator::Authenticator(const Key& key, Suite suite) {
  static const KeyFunction kMacKey("ADS-B TESLA F'");
  mac_key_ = kMacKey(key, suite);
  if (suite == Suite::kKmac) kmac_.emplace(mac_key_, AsBytes(kMacCustomization));
}

uint32_t Authenticator::MacOf(ByteView data) const {
  Hash256 tag{};
  if (kmac_) {
    kmac_->Mac(data, tag);
  } else {
    static const AsconCxof128 kAscon(AsBytes(kMacCustomization));
    Bytes keyed = ToBytes(mac_key_);
    Append(keyed, data);
    kAscon.Hash(keyed, std::span(tag).first(4));
  }
  return BitsAt(tag, 0, 28);
}

absl::StatusOr<SignedKey> SignedKey::Decode(ByteView bytes) {
  if (bytes.size() < kSize)
    return Invalid("a signed key has ", kSize, " bytes, not ", bytes.size());
  ByteReader reader(bytes);
  SignedKey out{.key = reader.Array<sizeof(Key)>()};
  DIME_ASSIGN_OR_RETURN(out.det, Det::FromBytes(reader.Take(Det::kSize)));
  out.signature = reader.Array<sizeof(Signature)>();
  out.start = kEpoch + std::chrono::minutes(BitsAt(reader.Take(3), 0, 24));
  out.length = BitsAt(reader.Take(3), 0, 24);
  return out;
}

Bytes SignedKey::Encode() const {
  Bytes out = ToBytes(key);
  Append(out, det.bytes());
  Append(out, signature);
  AppendSpan(out, *this);
  return out;
}

Bytes SignedKey::SignedBytes(uint32_t address) const {
  Bytes out = ToBytes(AsBytes("ADS-B SKD"));
  AppendU24(out, address);
  Append(out, key);
  Append(out, det.bytes());
  AppendSpan(out, *this);
  return out;
}

}  // namespace dime::drip::adsb

#include "drip/adsb/squitter.h"

#include <cmath>
#include <numbers>

#include "drip/adsb/bits.h"

namespace dime::drip::adsb {
namespace {

constexpr size_t kBytesBeforeParity = 11;
constexpr double kDegreesPerRadian = 180 / std::numbers::pi;
constexpr std::string_view kCallsignLetters =
    "?ABCDEFGHIJKLMNOPQRSTUVWXYZ????? ???????????????0123456789??????";

constexpr std::array<uint32_t, 256> kCrcOfByte = [] {
  std::array<uint32_t, 256> table{};
  for (uint32_t byte = 0; byte < table.size(); ++byte) {
    uint32_t rest = byte << 16;
    for (int bit = 0; bit < 8; ++bit) rest = rest << 1 ^ ((rest & 0x800000) != 0 ? 0x1FFF409 : 0);
    table[byte] = rest;
  }
  return table;
}();

// The bits are C1 A1 C2 A2 C4 A4 B1 Q B2 D2 B4 D4.
std::optional<int> AltitudeOf(uint64_t field) {
  const auto gray = [&](std::initializer_list<int> places) {
    int value = 0;
    for (const int place : places)
      value = value << 1 | ((value ^ static_cast<int>(field >> (11 - place))) & 1);
    return value;
  };
  if ((field & 0x10) != 0) return static_cast<int>((field >> 5) << 4 | (field & 0xF)) * 25 - 1000;
  // Gillham's code: steps of 500 ft, and within them steps of 100 ft that run back and forth.
  const int five_hundreds = gray({9, 11, 1, 3, 5, 6, 8, 10});
  int hundreds = gray({0, 2, 4});
  if (hundreds == 0 || hundreds == 5 || hundreds == 6) return std::nullopt;
  if (hundreds == 7) hundreds = 5;
  return five_hundreds * 500 + (five_hundreds % 2 == 0 ? hundreds : 6 - hundreds) * 100 - 1300;
}

// A sign, and then the size plus one. Zero means unknown.
std::optional<int> SignedAt(const Me& me, size_t first, size_t size_bits) {
  const auto size = static_cast<int>(BitsAt(me, first + 1, size_bits));
  if (size == 0) return std::nullopt;
  return BitsAt(me, first, 1) != 0 ? 1 - size : size - 1;
}

void PutSigned(Me& me, size_t first, size_t size_bits, double value) {
  PutBits(me, first, 1, value < 0 ? 1 : 0);
  PutBits(
      me, first + 1, size_bits,
      std::lround(std::min(std::abs(value) + 1, std::ldexp(1, static_cast<int>(size_bits)) - 1)));
}

Velocity VelocityOf(const Me& me) {
  Velocity velocity;
  if (const auto climb = SignedAt(me, 36, 9)) velocity.climb_ft_per_minute = *climb * 64;
  const int subtype = me[0] & 7;
  const auto east = SignedAt(me, 13, 10);
  const auto north = SignedAt(me, 24, 10);
  if ((subtype != 1 && subtype != 2) || !east || !north) return velocity;
  velocity.speed_kt = std::sqrt(*east * *east + *north * *north) * (subtype == 2 ? 4 : 1);
  const double track = std::atan2(*east, *north) * kDegreesPerRadian;
  velocity.track_degrees = track < 0 ? track + 360 : track;
  return velocity;
}

}  // namespace

uint32_t Crc24(ByteView bytes) {
  uint32_t rest = 0;
  for (const uint8_t byte : bytes) rest = (rest << 8 ^ kCrcOfByte[rest >> 16 ^ byte]) & 0xFFFFFF;
  return rest;
}

bool IsSquitter(ByteView bytes) {
  return bytes.size() == sizeof(Squitter) && (bytes[0] >> 3 == 17 || bytes[0] == 18 << 3);
}

absl::Status CheckSquitter(ByteView bytes) {
  if (!IsSquitter(bytes)) return Invalid("not the 14 bytes of a DF 17 or DF 18 squitter");
  return Crc24(bytes) == 0 ? absl::OkStatus() : Invalid("the squitter's parity is wrong");
}

uint32_t AddressOf(ByteView squitter) { return BitsAt(squitter, 8, 24); }

Me MeOf(ByteView squitter) { return ByteReader(squitter.subspan(4)).Array<sizeof(Me)>(); }

void SetParity(Squitter& squitter) {
  PutBits(squitter, 8 * kBytesBeforeParity, 24,
          Crc24(ByteView(squitter).first(kBytesBeforeParity)));
}

Squitter MakeSquitter(uint32_t address, const Me& me) {
  constexpr uint8_t kAirborneTransponder = 5;
  Squitter squitter = {17 << 3 | kAirborneTransponder};
  PutBits(squitter, 8, 24, address);
  std::copy(me.begin(), me.end(), squitter.begin() + 4);
  SetParity(squitter);
  return squitter;
}

Report Decode(const Me& me) {
  const uint8_t code = TypeCodeOf(me);
  if (code == kVelocityCode) return VelocityOf(me);
  if (code >= 9 && code <= 22) {
    return AirbornePosition{{BitsAt(me, 21, 1) != 0, static_cast<uint32_t>(BitsAt(me, 22, 17)),
                             static_cast<uint32_t>(BitsAt(me, 39, 17))},
                            AltitudeOf(BitsAt(me, 8, 12)),
                            code > kVelocityCode};
  }
  if (code < 1 || code > 4) return {};
  std::string callsign;
  for (size_t bit = 8; bit < 56; bit += 6) callsign += kCallsignLetters[BitsAt(me, bit, 6)];
  callsign.erase(callsign.find_last_not_of(' ') + 1);
  return Identification{callsign};
}

Me Encode(const Identification& identification) {
  Me me = {4 << 3};
  for (size_t i = 0; i < 8; ++i) {
    const char letter = i < identification.callsign.size() ? identification.callsign[i] : ' ';
    const size_t code = kCallsignLetters.find(letter);
    PutBits(me, 8 + 6 * i, 6, code == std::string_view::npos ? 0 : code);
  }
  return me;
}

Me Encode(const AirbornePosition& position) {
  Me me = {static_cast<uint8_t>((position.altitude_is_geometric ? 20 : 11) << 3)};
  if (position.altitude_ft) {
    const int steps = (std::clamp(*position.altitude_ft, -1000, 50'175) + 1012) / 25;
    PutBits(me, 8, 12, (steps >> 4) << 5 | 0x10 | (steps & 0xF));
  }
  PutBits(me, 21, 1, position.cpr.odd ? 1 : 0);
  PutBits(me, 22, 17, position.cpr.latitude);
  PutBits(me, 39, 17, position.cpr.longitude);
  return me;
}

Me Encode(const Velocity& velocity) {
  Me me = {kVelocityCode << 3 | 1};
  if (velocity.speed_kt && velocity.track_degrees) {
    const double track = *velocity.track_degrees / kDegreesPerRadian;
    PutSigned(me, 13, 10, *velocity.speed_kt * std::sin(track));
    PutSigned(me, 24, 10, *velocity.speed_kt * std::cos(track));
  }
  if (velocity.climb_ft_per_minute) PutSigned(me, 36, 9, *velocity.climb_ft_per_minute / 64.0);
  return me;
}

}  // namespace dime::drip::adsb

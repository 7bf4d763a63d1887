#include "drip/bytes.h"

#include <absl/strings/ascii.h>
#include <absl/strings/escaping.h>

namespace dime::drip {
namespace {

constexpr std::array<int8_t, 256> kHexValues = [] {
  std::array<int8_t, 256> values{};
  values.fill(-1);
  for (int8_t value = 0; value < 16; ++value) {
    values["0123456789abcdef"[value]] = value;
    values["0123456789ABCDEF"[value]] = value;
  }
  return values;
}();

int HexValue(char digit) { return kHexValues[static_cast<uint8_t>(digit)]; }

}  // namespace

void Append(Bytes& out, ByteView more) {
  const size_t size = out.size();
  out.resize(size + more.size());
  std::copy(more.begin(), more.end(), out.data() + size);
}

void AppendU16Le(Bytes& out, uint16_t value) {
  out.push_back(static_cast<uint8_t>(value));
  out.push_back(static_cast<uint8_t>(value >> 8));
}

void AppendU32Le(Bytes& out, uint32_t value) {
  AppendU16Le(out, static_cast<uint16_t>(value));
  AppendU16Le(out, static_cast<uint16_t>(value >> 16));
}

std::string ToHex(ByteView bytes) { return absl::BytesToHexString(AbslView(AsText(bytes))); }

bool FromPlainHex(std::string_view text, std::span<uint8_t> out, size_t stride) {
  if (text.size() + stride - 2 != out.size() * stride) return false;
  int all = 0;
  const char* digits = text.data();
  for (uint8_t& byte : out) {
    const int high = HexValue(digits[0]);
    const int low = HexValue(digits[1]);
    all |= high | low;
    byte = static_cast<uint8_t>(high * 16 + low);
    if (&byte == &out.back()) break;
    if (stride == 3 && digits[2] != ':') return false;
    digits += stride;
  }
  return all >= 0;
}

absl::StatusOr<Bytes> FromHex(std::string_view text) {
  Bytes out(text.size() / 2);
  if (FromPlainHex(text, out)) return out;
  out.clear();
  int high = -1;
  for (size_t i = text.starts_with("0x") || text.starts_with("0X") ? 2 : 0; i < text.size(); ++i) {
    const int value = HexValue(text[i]);
    if (value < 0) {
      if (high < 0 && (absl::ascii_isspace(text[i]) || text[i] == ':' || text[i] == '-')) continue;
      return Invalid("character ", i + 1, " ('", Escaped(text.substr(i, 1)),
                     "') is not a hex digit");
    }
    if (high < 0) {
      high = value;
    } else {
      out.push_back(static_cast<uint8_t>(high << 4 | value));
      high = -1;
    }
  }
  if (high >= 0) return Invalid("odd number of hex digits");
  return out;
}

std::string ToBase64(ByteView bytes) { return absl::Base64Escape(AbslView(AsText(bytes))); }

absl::StatusOr<Bytes> FromBase64(std::string_view text) {
  std::string decoded;
  if (!absl::Base64Unescape(AbslView(text), &decoded)) return Invalid("not base64");
  return ToBytes(AsBytes(decoded));
}

std::string ToBase64Url(ByteView bytes) {
  return absl::WebSafeBase64Escape(AbslView(AsText(bytes)));
}

absl::StatusOr<Bytes> FromBase64Url(std::string_view text) {
  std::string bytes;
  if (!absl::WebSafeBase64Unescape(AbslView(text), &bytes) || ToBase64Url(AsBytes(bytes)) != text)
    return Invalid("not base64url without padding");
  return ToBytes(AsBytes(bytes));
}

std::string Escaped(std::string_view text, size_t limit) {
  std::string out;
  for (const char character : text.substr(0, limit)) {
    if (absl::ascii_isprint(character)) {
      out.push_back(character);
    } else {
      out += Cat("\\x", ToHex(AsBytes({&character, 1})));
    }
  }
  return text.size() > limit ? out + "..." : out;
}

}  // namespace dime::drip

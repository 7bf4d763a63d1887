#include "drip/bytes.h"

#include <absl/strings/ascii.h>
#include <absl/strings/escaping.h>

namespace dime::drip {
namespace {

int HexValue(char digit) {
  if (digit >= '0' && digit <= '9') return digit - '0';
  if (digit >= 'a' && digit <= 'f') return digit - 'a' + 10;
  if (digit >= 'A' && digit <= 'F') return digit - 'A' + 10;
  return -1;
}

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

absl::StatusOr<Bytes> FromHex(std::string_view text) {
  Bytes out;
  out.reserve(text.size() / 2);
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

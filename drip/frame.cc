#include "drip/frame.h"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>

namespace dime::drip {
namespace {

constexpr std::array<std::string_view, 5> kTransportNames = {"", "bt4", "bt5", "wifi_beacon",
                                                             "wifi_nan"};

}  // namespace

absl::StatusOr<Address> Address::Parse(std::string_view text) {
  if (Address address; FromPlainHex(text, address.bytes_, 3)) return address;
  const auto bytes = FromHex(text);
  if (!bytes.ok() || bytes->size() != 6) {
    return Invalid("'", Escaped(text), "' is not an address like c2:00:00:00:00:01");
  }
  return Address(ByteReader(*bytes).Array<6>());
}

std::string Address::ToString() const {
  std::string text(3 * bytes_.size() - 1, ':');
  for (size_t i = 0; i < bytes_.size(); ++i) {
    text[3 * i] = "0123456789abcdef"[bytes_[i] >> 4];
    text[3 * i + 1] = "0123456789abcdef"[bytes_[i] & 0x0F];
  }
  return text;
}

std::string_view TransportName(Transport transport) {
  return kTransportNames[static_cast<size_t>(transport)];
}

absl::StatusOr<Transport> ParseTransport(std::string_view name) {
  for (size_t i = 0; i < kTransportNames.size(); ++i) {
    if (absl::EqualsIgnoreCase(AbslView(name), AbslView(kTransportNames[i]))) {
      return static_cast<Transport>(i);
    }
  }
  return Invalid("'", Escaped(name), "' is not bt4, bt5, wifi_beacon or wifi_nan");
}

absl::Status CheckReceiverName(std::string_view name) {
  if (name.empty() || name.size() > kMaxReceiverNameSize ||
      std::any_of(name.begin(), name.end(), absl::ascii_iscntrl)) {
    return Invalid("'", Escaped(name), "' is not a name of 1 to ", kMaxReceiverNameSize,
                   " bytes without control characters");
  }
  return absl::OkStatus();
}

}  // namespace dime::drip

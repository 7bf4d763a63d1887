#pragma once

#include <absl/container/inlined_vector.h>

#include <compare>
#include <optional>
#include <string>

#include "drip/messages.h"

namespace dime::drip {

// A transmitter's 48-bit radio address.
class Address {
 public:
  Address() = default;
  explicit Address(const std::array<uint8_t, 6>& bytes) : bytes_(bytes) {}
  // Twelve hex digits in either case, with colons, dashes or nothing between the bytes.
  static absl::StatusOr<Address> Parse(std::string_view text);

  const std::array<uint8_t, 6>& bytes() const { return bytes_; }
  std::string ToString() const;

  // NOLINTNEXTLINE(modernize-use-nullptr): it takes the 0 in the generated code for a pointer.
  auto operator<=>(const Address&) const = default;
  template <typename H>
  friend H AbslHashValue(H state, const Address& address) {
    return H::combine_contiguous(std::move(state), address.bytes_.data(), address.bytes_.size());
  }

 private:
  std::array<uint8_t, 6> bytes_{};
};

enum class Transport : uint8_t { kUnknown, kBt4, kBt5, kWifiBeacon, kWifiNan };
// "bt4", "bt5", "wifi_beacon" or "wifi_nan"; empty for kUnknown.
std::string_view TransportName(Transport transport);
absl::StatusOr<Transport> ParseTransport(std::string_view name);

inline constexpr size_t kMaxFrameSize = 255;
inline constexpr size_t kMaxReceiverNameSize = 64;
// 1 to kMaxReceiverNameSize bytes of UTF-8, without control characters.
absl::Status CheckReceiverName(std::string_view name);

// Remote ID dates from 2019, so an earlier time counts from a boot or the start of a capture.
constexpr bool IsWallClock(Time time) { return time >= FromF3411Time(0); }

// One transmission, as one receiver heard it.
struct Frame {
  Time time;
  // The receiver did not record the time, so `time` only keeps the frames in order.
  bool time_is_guess = false;
  Address address;
  Transport transport = Transport::kUnknown;
  std::optional<uint8_t> counter;
  absl::InlinedVector<uint8_t, 32> data;  // One message or one pack, without the counter.
  std::string receiver;
  std::optional<Position> receiver_position;

  void set_data(ByteView bytes) { data.assign(bytes.begin(), bytes.end()); }
  bool operator==(const Frame&) const = default;
};

}  // namespace dime::drip

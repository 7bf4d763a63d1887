#pragma once

#include <absl/container/inlined_vector.h>

#include <compare>
#include <cstring>
#include <optional>
#include <string>

#include "drip/messages.h"

namespace dime::drip {

// A transmitter's 48-bit radio address, or the 24-bit address of an aircraft that sends ADS-B.
class Address {
 public:
  Address() = default;
  explicit Address(const std::array<uint8_t, 6>& bytes) : bytes_(bytes) {}
  static Address OfAircraft(uint32_t number);
  // Parses twelve hex digits in either case, with colons, dashes or nothing between the bytes. Six
  // digits are an ADS-B aircraft's address.
  static absl::StatusOr<Address> Parse(std::string_view text);

  // Returns the six bytes. An ADS-B aircraft's address is in the last three.
  const std::array<uint8_t, 6>& bytes() const { return bytes_; }
  std::optional<uint32_t> aircraft() const {
    if (is_radio_) return std::nullopt;
    return bytes_[3] << 16 | bytes_[4] << 8 | bytes_[5];
  }
  std::string ToString() const;
  std::string ToHex() const { return drip::ToHex(ByteView(bytes_).last(is_radio_ ? 6 : 3)); }

  // NOLINTNEXTLINE(modernize-use-nullptr): it takes the 0 in the generated code for a pointer.
  auto operator<=>(const Address&) const = default;
  bool operator==(const Address& other) const { return Packed() == other.Packed(); }
  template <typename H>
  friend H AbslHashValue(H state, const Address& address) {
    return H::combine(std::move(state), address.Packed());
  }

 private:
  // Returns the address as a number. Every frame is looked up by its address, and a number compares
  // far faster than bytes.
  uint64_t Packed() const {
    uint32_t head = 0;
    uint16_t tail = 0;
    std::memcpy(&head, bytes_.data(), sizeof(head));
    std::memcpy(&tail, bytes_.data() + sizeof(head), sizeof(tail));
    return uint64_t{head} << 32 | uint64_t{tail} << 1 | static_cast<uint64_t>(is_radio_);
  }

  bool is_radio_ = true;
  std::array<uint8_t, 6> bytes_{};
};

// Parses the six hex digits of an ADS-B aircraft's address.
absl::StatusOr<uint32_t> ParseAircraftAddress(std::string_view text);

enum class Transport : uint8_t { kUnknown, kBt4, kBt5, kWifiBeacon, kWifiNan, kAdsb, kAdsbOverlay };
// Returns "bt4", "bt5", "wifi_beacon", "wifi_nan", "adsb" or "adsb_overlay", or "" for kUnknown.
std::string_view TransportName(Transport transport);
absl::StatusOr<Transport> ParseTransport(std::string_view name);

inline constexpr size_t kMaxFrameSize = 255;
inline constexpr size_t kMaxReceiverNameSize = 64;
// Checks that a name is 1 to kMaxReceiverNameSize bytes of UTF-8, without control characters.
absl::Status CheckReceiverName(std::string_view name);

// Converts a signal strength to whole dBm, and fails if it is out of range.
absl::StatusOr<int8_t> ToRssi(double dbm);

// Returns whether a time can be a real date. Remote ID dates from 2019, so an earlier time counts
// from a boot or from the start of a capture.
constexpr bool IsWallClock(Time time) { return time >= FromF3411Time(0); }

// One transmission, as one receiver heard it.
struct Frame {
  Time time;
  // The receiver did not record the time, so `time` only keeps the frames in order.
  bool time_is_guess = false;
  Address address;
  Transport transport = Transport::kUnknown;
  std::optional<uint8_t> counter;
  // One message or one pack, without the counter. For ADS-B, a squitter or an overlay.
  absl::InlinedVector<uint8_t, 32> data;
  std::string receiver;
  std::optional<Position> receiver_position;
  std::optional<int8_t> rssi_dbm;  // The signal strength at the receiver.
  // The receiver may have put the data together itself, from several transmissions. Such a frame
  // can pass, but neither a bad signature nor a late arrival counts against its sender.
  bool may_be_repacked = false;

  void set_data(ByteView bytes) { data.assign(bytes.begin(), bytes.end()); }
  bool operator==(const Frame&) const = default;
};

// Checks that the frame's data has the form that its transport and its address call for.
absl::Status CheckFrameData(const Frame& frame);

}  // namespace dime::drip

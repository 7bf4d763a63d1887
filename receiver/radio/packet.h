#pragma once

#include <optional>
#include <string>
#include <vector>

#include "drip/frame.h"

namespace dime::receiver {

struct Broadcast {
  drip::Address address;
  drip::Transport transport = drip::Transport::kUnknown;
  std::optional<uint8_t> counter;
  drip::Bytes data;  // One message or one pack, as far as the radio's framing tells.
  std::optional<int8_t> rssi_dbm;
  bool may_be_repacked = false;

  // The frame has no time and no receiver yet.
  drip::Frame ToFrame() const;
};

// What a packet is when it holds nothing that can be verified.
enum class Traffic : uint8_t {
  kUnknown,
  kBeacon,
  kOtherWifi,
  kFrench,
  kDji,
  kChinese,
  kAdvertisement,
  kAuxiliaryPointer,
  kOtherBluetooth,
  kOtherHci,
  kModeS,
  kDecodedMavlink,
  kOtherMavlink,
  kAdsL,
  kReceiverStatus,
};
inline constexpr size_t kTrafficKinds = static_cast<size_t>(Traffic::kReceiverStatus) + 1;

// Returns a phrase like "3 Wi-Fi beacons without Remote ID", with why they cannot be used.
std::string Describe(Traffic traffic, uint64_t count);
// Returns whether such traffic comes from an aircraft, which a user would otherwise miss.
bool IsFromAircraft(Traffic traffic);

struct Packet {
  std::vector<Broadcast> broadcasts;
  Traffic traffic = Traffic::kUnknown;  // It matters only if there are no broadcasts.
  bool bad_checksum = false;
  // Set when the packet announces Remote ID but ends before it does.
  const char* defect = nullptr;
  // This is 1 for each advertisement with Remote ID that the packet leaves unfinished, less 1 for
  // each earlier one that it finishes.
  int unfinished = 0;
  // If the capture kept only the start of the packet, this is how many bytes.
  std::optional<size_t> cut_at;
  // The capturing host gave this to its own radio to send.
  bool was_sent_by_host = false;

  bool AnnouncesRemoteId() const { return !broadcasts.empty() || defect != nullptr; }
  // Takes the counter and what follows it.
  void Add(drip::Address address, drip::Transport transport, drip::ByteView service_data);
  // Sets the signal strength of the broadcasts from index `first` on, unless it marks "unknown".
  void SetRssi(double dbm, size_t first = 0);
};

}  // namespace dime::receiver

#include "receiver/radio/radio.h"

namespace dime::receiver {
namespace {

enum LinkType : uint32_t {
  kWifi = 105,
  kRadiotap = 127,
  kHci = 187,
  kHciWithDirection = 201,
  kBluetoothLinkLayer = 251,
  kLinuxMonitor = 254,
  kSniffle = 256,
  kNordicSniffer = 272,
};
constexpr std::array kLinkTypes = {
    kWifi,         kRadiotap, kHci,          kHciWithDirection, kBluetoothLinkLayer,
    kLinuxMonitor, kSniffle,  kNordicSniffer};

constexpr uint8_t kHciEventPacket = 4;
constexpr std::array<uint8_t, 2> kMonitorEventOpcode = {0, 3};

}  // namespace

void Packet::Add(drip::Address address, drip::Transport transport, drip::ByteView service_data) {
  if (service_data.empty()) {
    defect = "the Remote ID element is empty";
    return;
  }
  drip::ByteView data = service_data.subspan(1);
  // Some receivers hand over their whole buffer, so a single message may have padding too.
  if (data.size() > drip::kMessageSize && drip::TypeOf(data[0]) != drip::MessageType::kPack &&
      drip::AllZero(data.subspan(drip::kMessageSize))) {
    data = data.first(drip::kMessageSize);
  }
  broadcasts.push_back({address, transport, service_data[0], drip::ToBytes(data)});
}

void Packet::SetRssi(double dbm, size_t first) {
  // Bluetooth's HCI writes 127 for unknown, and Android and many drivers write 0.
  const absl::StatusOr<int8_t> rssi = drip::ToRssi(dbm);
  if (!rssi.ok() || *rssi == INT8_MAX || *rssi == 0) return;
  for (size_t i = first; i < broadcasts.size(); ++i) broadcasts[i].rssi_dbm = *rssi;
}

absl::StatusOr<LinkReader> LinkReader::For(uint32_t link_type) {
  if (std::find(kLinkTypes.begin(), kLinkTypes.end(), link_type) != kLinkTypes.end()) {
    return LinkReader(link_type);
  }
  return Invalid(
      "link type ", link_type,
      " is neither Wi-Fi in monitor mode (105, 127) nor Bluetooth (187, 201, 251, 254, 256, 272)");
}

Packet LinkReader::Read(drip::ByteView packet, bool is_cut) {
  Packet out;
  drip::ByteReader reader(packet);
  switch (link_type_) {
    case kWifi:
      ReadWifiFrame(packet, out);
      break;
    case kRadiotap:
      ReadRadiotap(packet, is_cut, out);
      break;
    case kHciWithDirection:
      reader.Skip(4);
      [[fallthrough]];
    case kHci:
      if (reader.U8() == kHciEventPacket) hci_.ReadEvent(reader.Rest(), out);
      break;
    case kLinuxMonitor:
      reader.Skip(2);
      if (reader.Array<2>() == kMonitorEventOpcode) hci_.ReadEvent(reader.Rest(), out);
      break;
    case kBluetoothLinkLayer:
      ReadBluetoothLinkLayer(packet, out);
      break;
    case kSniffle:
      ReadSniffle(packet, out);
      break;
    default:
      ReadNordicSniffer(packet, out);
  }
  return out;
}

}  // namespace dime::receiver

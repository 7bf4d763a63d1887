#include "receiver/radio/radio.h"

namespace dime::receiver {
namespace {

enum LinkType : uint32_t {
  kWifi = 105,
  kPrism = 119,
  kRadiotap = 127,
  kAvs = 163,
  kHci = 187,
  kPpi = 192,
  kHciWithDirection = 201,
  kBluetoothLinkLayer = 251,
  kLinuxMonitor = 254,
  kSniffle = 256,
  kNordicSniffer = 272,
};
constexpr std::array kLinkTypes = {kWifi,         kPrism,   kRadiotap,         kAvs,
                                   kHci,          kPpi,     kHciWithDirection, kBluetoothLinkLayer,
                                   kLinuxMonitor, kSniffle, kNordicSniffer};

}  // namespace

absl::StatusOr<LinkReader> LinkReader::For(uint32_t link_type) {
  if (std::find(kLinkTypes.begin(), kLinkTypes.end(), link_type) != kLinkTypes.end()) {
    return LinkReader(link_type);
  }
  // These are Ethernet and Linux's "any" interface.
  const bool is_network = link_type == 1 || link_type == 113 || link_type == 276;
  return Invalid("link type ", link_type,
                 " is neither Wi-Fi in monitor mode (105, 119, 127, 163, 192) nor Bluetooth (187, "
                 "201, 251, 254, 256, 272)",
                 is_network ? "; a Wi-Fi card shows beacons only in monitor mode" : "");
}

Packet LinkReader::Read(drip::ByteView packet, std::optional<Time> time, bool is_cut) {
  Packet out;
  if (is_cut) out.cut_at = packet.size();
  drip::ByteReader reader(packet);
  switch (link_type_) {
    case kWifi:
      ReadWifiFrame(packet, out);
      break;
    case kRadiotap:
      ReadRadiotap(packet, out);
      break;
    case kPrism:
    case kAvs:
      ReadPrismOrAvs(packet, out);
      break;
    case kPpi:
      ReadPpi(packet, out);
      break;
    case kHciWithDirection:
      reader.Skip(4);
      [[fallthrough]];
    case kHci: {
      const auto type = static_cast<HciPacketType>(reader.U8());
      hci_.Read(type, reader.Rest(), time, out);
      break;
    }
    case kLinuxMonitor: {
      const uint16_t controller = reader.U16Le();
      const HciPacketType type = TypeOfMonitorOpcode(__builtin_bswap16(reader.U16Le()));
      hci_.Read(type, reader.Rest(), time, out, controller);
      break;
    }
    case kBluetoothLinkLayer:
      sniffer_.ReadLinkLayer(packet, time, out);
      break;
    case kSniffle:
      sniffer_.ReadSniffle(packet, time, out);
      break;
    default:
      sniffer_.ReadNordic(packet, time, out);
  }
  return out;
}

}  // namespace dime::receiver

#pragma once

#include <map>
#include <optional>
#include <vector>

#include "drip/frame.h"

// Finds Remote ID in the packets of Wi-Fi and Bluetooth.
namespace dime::receiver {

struct Broadcast {
  drip::Address address;
  drip::Transport transport = drip::Transport::kUnknown;
  std::optional<uint8_t> counter;
  drip::Bytes data;  // One message or one pack, as far as the radio's framing tells.
  std::optional<int8_t> rssi_dbm;
};

struct Packet {
  std::vector<Broadcast> broadcasts;  // None for other traffic.
  bool bad_checksum = false;
  // Set when the packet announces Remote ID but ends before it does.
  const char* defect = nullptr;

  // Takes the counter and what follows it.
  void Add(drip::Address address, drip::Transport transport, drip::ByteView service_data);
  // Sets the signal strength of the broadcasts from index `first` on, unless it marks "unknown".
  void SetRssi(double dbm, size_t first = 0);
};

void ReadWifiFrame(drip::ByteView frame, Packet& out);
void ReadRadiotap(drip::ByteView packet, bool is_cut, Packet& out);

void ReadAdvertisingData(drip::Address address, drip::Transport transport, drip::ByteView data,
                         Packet& out);
// Access address, PDU and CRC.
void ReadBluetoothLinkLayer(drip::ByteView packet, Packet& out);
void ReadSniffle(drip::ByteView packet, Packet& out);
void ReadNordicSniffer(drip::ByteView packet, Packet& out);

// A Bluetooth controller's advertising reports. It splits long ones over several events.
class HciReader {
 public:
  void ReadEvent(drip::ByteView event, Packet& out);

 private:
  void ReadExtendedReport(drip::ByteReader& reader, Packet& out);

  // By address and advertising set.
  std::map<std::pair<drip::Address, uint8_t>, drip::Bytes> fragments_;
};

// The packets of one capture interface.
class LinkReader {
 public:
  // `link_type` is a number from tcpdump.org/linktypes.html.
  static absl::StatusOr<LinkReader> For(uint32_t link_type);
  // `is_cut` says that the capture kept only the start of the packet.
  Packet Read(drip::ByteView packet, bool is_cut = false);

 private:
  explicit LinkReader(uint32_t link_type) : link_type_(link_type) {}

  uint32_t link_type_;
  HciReader hci_;
};

}  // namespace dime::receiver

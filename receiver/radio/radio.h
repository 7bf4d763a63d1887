#pragma once

#include "receiver/radio/hci.h"

// Finds Remote ID in the packets of Wi-Fi and Bluetooth.
namespace dime::receiver {

void ReadWifiFrame(drip::ByteView frame, Packet& out);
// Reads one vendor-specific element of a beacon, from its OUI on.
void ReadVendorElement(drip::Address address, drip::ByteView body, Packet& out);
// Each of these reads a driver's header, and then the Wi-Fi frame. They look at `out.cut_at`.
void ReadRadiotap(drip::ByteView packet, Packet& out);
void ReadPpi(drip::ByteView packet, Packet& out);
void ReadPrismOrAvs(drip::ByteView packet, Packet& out);

// Reads the advertising packets that one Bluetooth sniffer has heard.
class SnifferReader {
 public:
  // The PDU is its two header bytes and its payload.
  void ReadPdu(drip::ByteView pdu, std::optional<Time> time, Packet& out);
  // The packet is an access address, a PDU and a CRC.
  void ReadLinkLayer(drip::ByteView packet, std::optional<Time> time, Packet& out);
  void ReadSniffle(drip::ByteView packet, std::optional<Time> time, Packet& out);
  void ReadNordic(drip::ByteView packet, std::optional<Time> time, Packet& out);

 private:
  enum class Crc : uint8_t { kUnchecked, kGood, kBad };

  void ReadChecked(drip::ByteView packet, bool coded, Crc crc, std::optional<Time> time,
                   Packet& out);

  AdvertisementJoiner joiner_;
};

// The packets of one capture interface.
class LinkReader {
 public:
  // `link_type` is a number from tcpdump.org/linktypes.html.
  static absl::StatusOr<LinkReader> For(uint32_t link_type);
  // `is_cut` says that the capture kept only the start of the packet.
  Packet Read(drip::ByteView packet, std::optional<Time> time = {}, bool is_cut = false);

 private:
  explicit LinkReader(uint32_t link_type) : link_type_(link_type) {}

  uint32_t link_type_;
  HciReader hci_;
  SnifferReader sniffer_;
};

}  // namespace dime::receiver

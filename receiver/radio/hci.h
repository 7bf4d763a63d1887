#pragma once

#include "receiver/radio/advertisement.h"

// The Host Controller Interface of Bluetooth (Core specification, volume 4, E).
namespace dime::receiver {

// The byte that comes before each packet where they share one stream.
enum class HciPacketType : uint8_t { kOther = 0, kCommand = 1, kEvent = 4 };

// Returns the type of a packet by its opcode on Linux's monitor channel.
HciPacketType TypeOfMonitorOpcode(uint16_t opcode);

// Reads what controllers have heard, and what a host has given them to send.
class HciReader {
 public:
  void Read(HciPacketType type, drip::ByteView packet, std::optional<Time> time, Packet& out,
            uint16_t controller = 0);

 private:
  struct AdvertisingSet {
    drip::Address address;
    bool is_legacy = false;
  };
  struct Controller {
    AdvertisementJoiner heard;
    AdvertisementJoiner sent;
    drip::Address legacy_address;
    std::map<uint8_t, AdvertisingSet> sets;

    void ReadEvent(drip::ByteReader event, std::optional<Time> time, Packet& out);
    void ReadExtendedReport(drip::ByteReader& reader, std::optional<Time> time, Packet& out);
    void ReadCommand(drip::ByteReader command, std::optional<Time> time, Packet& out);
  };

  std::map<uint16_t, Controller> controllers_;
};

}  // namespace dime::receiver

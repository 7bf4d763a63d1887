#pragma once

#include <string>
#include <vector>

#include "drip/bytes.h"

// Builds radio packets and capture files. Bytes are held in strings, so that + joins them.
namespace dime::test {

inline std::string Raw(std::string_view hex) { return drip::ToString(drip::FromHex(hex).value()); }

inline std::string Little(uint64_t value, size_t size) {
  std::string bytes;
  for (size_t i = 0; i < size; ++i) bytes += static_cast<char>(value >> (8 * i));
  return bytes;
}
inline std::string Big(uint64_t value, size_t size) {
  const std::string little = Little(value, size);
  return {little.rbegin(), little.rend()};
}
inline std::string Sized(const std::string& bytes) { return Little(bytes.size(), 1) + bytes; }

// All are from c2:00:00:00:00:01 with the counter 0x27.
inline std::string WifiHeader(const char* control) {
  return Raw(control) + Raw("0000 ffffffffffff c20000000001 c20000000001 0000");
}
inline std::string RemoteIdElement(const std::string& data, const char* oui = "fa0bbc") {
  return Raw("dd") + Sized(Raw(oui) + Raw("0d27") + data);
}
inline std::string Beacon(const std::string& elements, const char* control = "8000") {
  return WifiHeader(control) + std::string(12, '\0') + elements;
}
inline std::string NanAction(const std::string& data) {
  const std::string service = Raw("8869199d9209 01 00 10") + Sized(Raw("27") + data);
  return WifiHeader("d000") + Raw("0409506f9a13 03") + Little(service.size(), 2) + service;
}

inline std::string Advertising(const std::string& data) { return Sized(Raw("16faff0d27") + data); }
inline std::string ReversedAddress() { return Raw("0100000000c2"); }
inline std::string LegacyPdu(const std::string& advertising) {
  return Raw("42") + Sized(ReversedAddress() + advertising);
}
inline std::string ExtendedPdu(const std::string& advertising) {
  return Raw("47") + Sized(Raw("09 09") + ReversedAddress() + Raw("0000") + advertising);
}
inline std::string AccessAddress() { return Raw("d6be898e"); }
inline std::string HciReport(const std::string& advertising) {
  return Raw("3e") + Sized(Raw("02 01 03 01") + ReversedAddress() + Sized(advertising) + Raw("c0"));
}
inline std::string HciExtendedReport(uint16_t type, const std::string& fragment) {
  return Raw("3e") + Sized(Raw("0d01") + Little(type, 2) + Raw("01") + ReversedAddress() +
                           Raw("0303 05 7f c0 0000") + std::string(7, '\0') + Sized(fragment));
}

inline std::string PcapFile(uint32_t link_type, const std::vector<std::string>& packets,
                            uint32_t seconds) {
  std::string file = Raw("d4c3b2a1 0200 0400 00000000 00000000 ffff0000") + Little(link_type, 4);
  for (const std::string& packet : packets)
    file += Little(seconds, 4) + Little(250'000, 4) + Little(packet.size(), 4) +
            Little(packet.size(), 4) + packet;
  return file;
}

inline std::string PcapngBlock(uint32_t type, std::string body,
                               std::string (*number)(uint64_t, size_t) = Little) {
  body.resize((body.size() + 3) / 4 * 4);
  return number(type, 4) + number(body.size() + 12, 4) + body + number(body.size() + 12, 4);
}

// Two interfaces: Wi-Fi in microseconds, and Bluetooth in nanoseconds.
inline std::string PcapngFile(const std::string& wifi, const std::string& hci, uint64_t seconds,
                              std::string (*number)(uint64_t, size_t) = Little) {
  const auto packet = [&](uint32_t interface, uint64_t ticks, const std::string& bytes) {
    return PcapngBlock(6,
                       number(interface, 4) + number(ticks >> 32, 4) + number(ticks, 4) +
                           number(bytes.size(), 4) + number(bytes.size(), 4) + bytes,
                       number);
  };
  return PcapngBlock(0x0A0D0D0A,
                     number(0x1A2B3C4D, 4) + number(1, 2) + number(0, 2) + std::string(8, '\xFF'),
                     number) +
         PcapngBlock(1, number(105, 2) + std::string(6, '\0'), number) +
         PcapngBlock(
             1, number(187, 2) + std::string(6, '\0') + number(9, 2) + number(1, 2) + Raw("09"),
             number) +
         packet(0, seconds * 1'000'000, wifi) + packet(1, seconds * 1'000'000'000, Raw("04") + hci);
}

inline std::string BtsnoopFile(uint32_t kind, uint32_t flags, const std::string& packet,
                               uint64_t seconds) {
  return Raw("6274736e6f6f7000") + Big(1, 4) + Big(kind, 4) + Big(packet.size(), 4) +
         Big(packet.size(), 4) + Big(flags, 4) + Big(0, 4) +
         Big(0x00DCDDB30F2F8000 + seconds * 1'000'000 + 250'000, 8) + packet;
}

}  // namespace dime::test

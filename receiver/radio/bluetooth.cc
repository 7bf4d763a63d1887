#include "receiver/radio/radio.h"

namespace dime::receiver {
namespace {

constexpr uint32_t kAdvertisingAccessAddress = 0x8E89BED6;
constexpr uint8_t kExtendedPdu = 7;
constexpr uint8_t kCodedPhy = 2;
// Service data, ASTM's 16-bit UUID, and the application code of Open Drone ID.
constexpr std::array<uint8_t, 4> kRemoteIdTag = {0x16, 0xFA, 0xFF, 0x0D};
constexpr size_t kMaxAdvertisingData = 1650;
constexpr size_t kMaxFragmentedReports = 256;

enum class Crc : uint8_t { kUnchecked, kGood, kBad };

drip::Address ReadAddress(drip::ByteReader& reader) {
  auto bytes = reader.Array<6>();
  std::reverse(bytes.begin(), bytes.end());
  return drip::Address(bytes);
}

// Core specification, volume 6, B 3.1.1, in the bit order of a capture.
uint32_t AdvertisingCrc(drip::ByteView pdu) {
  uint32_t crc = 0xAAAAAA;
  for (const uint8_t byte : pdu) {
    crc ^= byte;
    for (int bit = 0; bit < 8; ++bit) crc = crc >> 1 ^ ((crc & 1) != 0 ? 0xDA6000 : 0);
  }
  return crc;
}

void ReadPdu(drip::ByteView packet, bool coded, Crc crc, Packet& out) {
  drip::ByteReader reader(packet);
  if (reader.U32Le() != kAdvertisingAccessAddress) return;
  if (coded) reader.Skip(1);
  const drip::ByteView from_header = packet.last(reader.remaining());
  const uint8_t type = reader.U8() & 0x0F;
  const size_t size = std::min<size_t>(reader.U8(), reader.remaining());
  drip::ByteReader body(reader.Take(size));
  if (crc == Crc::kUnchecked && reader.remaining() >= 3) {
    const uint32_t low = reader.U16Le();
    const uint32_t sent = low | reader.U8() << 16;
    // Tools that convert host captures write zeros.
    if (sent != 0 && sent != AdvertisingCrc(from_header.first(size + 2))) crc = Crc::kBad;
  }
  out.bad_checksum = crc == Crc::kBad;

  if (type == kExtendedPdu) {
    drip::ByteReader header(body.Take(body.U8() & 0x3F));
    const bool has_address = (header.U8() & 1) != 0;
    const drip::Address address = ReadAddress(header);
    if (has_address && header.ok())
      ReadAdvertisingData(address, drip::Transport::kBt5, body.Rest(), out);
  } else if (type % 2 == 0 && type < kExtendedPdu) {  // Those that carry advertising data.
    const drip::Address address = ReadAddress(body);
    ReadAdvertisingData(address, drip::Transport::kBt4, body.Rest(), out);
  }
}

}  // namespace

void ReadAdvertisingData(drip::Address address, drip::Transport transport, drip::ByteView data,
                         Packet& out) {
  drip::ByteReader reader(data);
  while (reader.remaining() > 0) {
    const size_t size = reader.U8();
    const bool whole = size <= reader.remaining();
    drip::ByteReader structure(reader.Take(whole ? size : reader.remaining()));
    if (structure.Array<4>() != kRemoteIdTag) continue;
    if (whole) {
      out.Add(address, transport, structure.Rest());
    } else {
      out.defect = "the Remote ID service data runs past the end of the advertisement";
    }
  }
}

void ReadBluetoothLinkLayer(drip::ByteView packet, Packet& out) {
  ReadPdu(packet, false, Crc::kUnchecked, out);
}

void ReadSniffle(drip::ByteView packet, Packet& out) {
  constexpr uint16_t kHasSignalPower = 0x0002;
  constexpr uint16_t kCrcChecked = 0x0400;
  constexpr uint16_t kCrcGood = 0x0800;
  drip::ByteReader reader(packet);
  reader.Skip(1);
  const auto rssi = static_cast<int8_t>(reader.U8());
  reader.Skip(6);
  const uint16_t flags = reader.U16Le();
  const Crc verdict = (flags & kCrcGood) != 0 ? Crc::kGood : Crc::kBad;
  ReadPdu(reader.Rest(), flags >> 14 == kCodedPhy,
          (flags & kCrcChecked) != 0 ? verdict : Crc::kUnchecked, out);
  if ((flags & kHasSignalPower) != 0) out.SetRssi(rssi);
}

void ReadNordicSniffer(drip::ByteView packet, Packet& out) {
  drip::ByteReader reader(packet);
  reader.Skip(8);
  const uint8_t flags = reader.U8();
  reader.Skip(1);
  const int rssi = -reader.U8();
  reader.Skip(6);
  ReadPdu(reader.Rest(), (flags >> 4 & 7) == kCodedPhy, (flags & 1) != 0 ? Crc::kGood : Crc::kBad,
          out);
  out.SetRssi(rssi);
}

void HciReader::ReadEvent(drip::ByteView event, Packet& out) {
  constexpr uint8_t kLowEnergyEvent = 0x3E;
  constexpr uint8_t kReport = 0x02;
  constexpr uint8_t kExtendedReport = 0x0D;
  drip::ByteReader reader(event);
  if (reader.U8() != kLowEnergyEvent) return;
  reader.Skip(1);
  const uint8_t subevent = reader.U8();
  for (int left = reader.U8(); left > 0 && reader.ok(); --left) {
    if (subevent == kExtendedReport) {
      ReadExtendedReport(reader, out);
    } else if (subevent == kReport) {
      const size_t first = out.broadcasts.size();
      reader.Skip(2);
      const drip::Address address = ReadAddress(reader);
      ReadAdvertisingData(address, drip::Transport::kBt4, reader.Take(reader.U8()), out);
      out.SetRssi(static_cast<int8_t>(reader.U8()), first);
    }
  }
}

void HciReader::ReadExtendedReport(drip::ByteReader& reader, Packet& out) {
  constexpr uint16_t kLegacyPdu = 0x10;
  constexpr int kMoreFollows = 1;
  const uint16_t type = reader.U16Le();
  reader.Skip(1);
  const drip::Address address = ReadAddress(reader);
  reader.Skip(2);
  const std::pair source(address, reader.U8());
  reader.Skip(1);
  const auto rssi = static_cast<int8_t>(reader.U8());
  reader.Skip(9);
  const drip::ByteView fragment = reader.Take(reader.U8());
  const auto read = [&, first = out.broadcasts.size()](drip::Transport transport,
                                                       drip::ByteView data) {
    ReadAdvertisingData(address, transport, data, out);
    out.SetRssi(rssi, first);
  };
  if ((type & kLegacyPdu) != 0) return read(drip::Transport::kBt4, fragment);

  auto earlier = fragments_.extract(source);
  drip::Bytes data = earlier ? std::move(earlier.mapped()) : drip::Bytes();
  drip::Append(data, fragment);
  if ((type >> 5 & 3) != kMoreFollows) return read(drip::Transport::kBt5, data);
  if (fragments_.size() == kMaxFragmentedReports) fragments_.clear();
  if (data.size() <= kMaxAdvertisingData) fragments_.emplace(source, std::move(data));
}

}  // namespace dime::receiver

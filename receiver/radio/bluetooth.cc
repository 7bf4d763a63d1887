// Bluetooth's link layer, as sniffers record it (Core specification, volume 6, B).
#include "receiver/radio/radio.h"

namespace dime::receiver {
namespace {

constexpr uint32_t kAdvertisingAccessAddress = 0x8E89BED6;
constexpr uint8_t kExtendedPdu = 7;
constexpr uint8_t kCodedPhy = 2;

// Section 3.1.1, in the bit order of a capture.
uint32_t AdvertisingCrc(drip::ByteView pdu) {
  uint32_t crc = 0xAAAAAA;
  for (const uint8_t byte : pdu) {
    crc ^= byte;
    for (int bit = 0; bit < 8; ++bit) crc = crc >> 1 ^ ((crc & 1) != 0 ? 0xDA6000 : 0);
  }
  return crc;
}

// Section 2.3.4. The parts of one advertisement share their ADI, and any one of them may have the
// address.
std::optional<AdvertisementJoiner::Part> ReadExtendedPayload(drip::ByteReader body) {
  enum Flag : uint8_t { kAddress = 1, kTarget = 2, kCte = 4, kAdi = 8, kPointer = 16 };
  constexpr uint64_t kWithoutAdi = 1 << 16;
  drip::ByteReader header(body.Take(body.U8() & 0x3F));
  const uint8_t flags = header.remaining() > 0 ? header.U8() : 0;
  AdvertisementJoiner::Part part{.data = body.Rest(), .more_follows = (flags & kPointer) != 0};
  if ((flags & kAddress) != 0) part.address = ReadBluetoothAddress(header);
  header.Skip(((flags & kTarget) != 0 ? 6 : 0) + ((flags & kCte) != 0 ? 1 : 0));
  part.key = (flags & kAdi) != 0 ? header.U16Le() : kWithoutAdi;
  if (part.more_follows) {
    const Duration unit = (header.U8() & 0x80) != 0 ? 300us : 30us;
    part.next_in = (header.U16Le() & 0x1FFF) * unit;
  }
  part.is_known_start =
      part.address || part.key == kWithoutAdi || (part.data.empty() && part.more_follows);
  return header.ok() && body.ok() ? std::optional(part) : std::nullopt;
}

}  // namespace

void SnifferReader::ReadPdu(drip::ByteView pdu, std::optional<Time> time, Packet& out) {
  out.traffic = Traffic::kOtherBluetooth;
  drip::ByteReader reader(pdu);
  const uint8_t type = reader.U8() & 0x0F;
  const size_t size = reader.U8();
  const bool is_cut = size > reader.remaining();
  drip::ByteReader body(reader.Take(std::min(size, reader.remaining())));
  if (type == kExtendedPdu) {
    auto part = ReadExtendedPayload(body);
    if (!part) return;
    part->time = time;
    if (!out.bad_checksum && !is_cut) return joiner_.Add(*part, drip::Transport::kBt5, out);
    // A damaged packet is read alone, so that it spoils no other.
    out.traffic = Traffic::kAdvertisement;
    if (part->address || out.bad_checksum) {
      ReadAdvertisingData(part->address.value_or(drip::Address()), drip::Transport::kBt5,
                          part->data, out);
    }
  } else if (type % 2 == 0 && type < kExtendedPdu) {  // Those that carry advertising data.
    const drip::Address address = ReadBluetoothAddress(body);
    ReadAdvertisingData(address, drip::Transport::kBt4, body.Rest(), out);
  }
}

void SnifferReader::ReadChecked(drip::ByteView packet, bool coded, Crc crc,
                                std::optional<Time> time, Packet& out) {
  drip::ByteReader reader(packet);
  if (reader.U32Le() != kAdvertisingAccessAddress) {
    if (reader.ok()) out.traffic = Traffic::kOtherBluetooth;
    return;
  }
  if (coded) reader.Skip(1);
  const drip::ByteView pdu = packet.last(reader.remaining());
  reader.Skip(1);
  const size_t size = reader.U8();
  reader.Skip(size);
  if (crc == Crc::kUnchecked && reader.remaining() >= 3) {
    const uint32_t low = reader.U16Le();
    const uint32_t sent = low | reader.U8() << 16;
    // Tools that convert host captures write zeros.
    if (sent != 0 && sent != AdvertisingCrc(pdu.first(size + 2))) crc = Crc::kBad;
  }
  out.bad_checksum = crc == Crc::kBad;
  ReadPdu(pdu, time, out);
}

void SnifferReader::ReadLinkLayer(drip::ByteView packet, std::optional<Time> time, Packet& out) {
  ReadChecked(packet, false, Crc::kUnchecked, time, out);
}

void SnifferReader::ReadSniffle(drip::ByteView packet, std::optional<Time> time, Packet& out) {
  constexpr uint16_t kHasSignalPower = 0x0002;
  constexpr uint16_t kCrcChecked = 0x0400;
  constexpr uint16_t kCrcGood = 0x0800;
  drip::ByteReader reader(packet);
  reader.Skip(1);
  const auto rssi = static_cast<int8_t>(reader.U8());
  reader.Skip(6);
  const uint16_t flags = reader.U16Le();
  const Crc verdict = (flags & kCrcGood) != 0 ? Crc::kGood : Crc::kBad;
  ReadChecked(reader.Rest(), flags >> 14 == kCodedPhy,
              (flags & kCrcChecked) != 0 ? verdict : Crc::kUnchecked, time, out);
  if ((flags & kHasSignalPower) != 0) out.SetRssi(rssi);
}

void SnifferReader::ReadNordic(drip::ByteView packet, std::optional<Time> time, Packet& out) {
  drip::ByteReader reader(packet);
  reader.Skip(8);
  const uint8_t flags = reader.U8();
  reader.Skip(1);
  const int rssi = -reader.U8();
  reader.Skip(6);
  ReadChecked(reader.Rest(), (flags >> 4 & 7) == kCodedPhy,
              (flags & 1) != 0 ? Crc::kGood : Crc::kBad, time, out);
  out.SetRssi(rssi);
}

}  // namespace dime::receiver

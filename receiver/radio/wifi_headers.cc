// The headers that drivers and capture programs put before a Wi-Fi frame.
#include <boost/crc.hpp>

#include "receiver/radio/radio.h"

namespace dime::receiver {
namespace {

// Returns the frame without its frame check sequence (FCS), and notes if that is bad.
drip::ByteView WithoutFcs(drip::ByteView frame, Packet& out) {
  if (out.cut_at || frame.size() < 4) return frame;
  const uint32_t fcs = drip::ByteReader(frame.last(4)).U32Le();
  frame = frame.first(frame.size() - 4);
  boost::crc_32_type crc;
  crc.process_bytes(frame.data(), frame.size());
  // Some drivers announce an FCS and fill it with zeros.
  out.bad_checksum |= fcs != 0 && fcs != crc.checksum();
  return frame;
}

}  // namespace

// radiotap.org. Only the Flags and the Antenna Signal matter. Each field is aligned to its own
// unit.
void ReadRadiotap(drip::ByteView packet, Packet& out) {
  constexpr uint32_t kHasTsft = 1;
  constexpr uint32_t kHasFlags = 2;
  constexpr uint32_t kHasRate = 4;
  constexpr uint32_t kHasChannel = 8;
  constexpr uint32_t kHasHopping = 16;
  constexpr uint32_t kHasSignal = 32;
  constexpr uint8_t kEndsInFcs = 0x10;
  constexpr uint8_t kFcsIsBad = 0x40;

  drip::ByteReader lengths(packet);
  lengths.Skip(2);
  const size_t header_size = lengths.U16Le();
  if (header_size > packet.size()) return;
  drip::ByteReader header(packet.first(header_size));
  header.Skip(4);
  const uint32_t present = header.U32Le();
  for (uint32_t word = present; word >> 31 != 0;) word = header.U32Le();
  const auto skip = [&](uint32_t field, size_t unit, size_t size) {
    if ((present & field) != 0) header.Skip((header.remaining() - header_size) % unit + size);
  };
  skip(kHasTsft, 8, 8);
  const uint8_t flags = (present & kHasFlags) != 0 ? header.U8() : 0;
  skip(kHasRate, 1, 1);
  skip(kHasChannel, 2, 4);
  skip(kHasHopping, 2, 2);
  const auto rssi = static_cast<int8_t>((present & kHasSignal) != 0 ? header.U8() : 0);

  const drip::ByteView frame = packet.subspan(header_size);
  out.bad_checksum = (flags & kFcsIsBad) != 0;
  ReadWifiFrame((flags & kEndsInFcs) != 0 ? WithoutFcs(frame, out) : frame, out);
  out.SetRssi(rssi);
}

// Per-Packet Information, which Kismet writes. Only the 802.11-Common field matters.
void ReadPpi(drip::ByteView packet, Packet& out) {
  constexpr uint8_t kFieldsAreAligned = 1;
  constexpr uint16_t kCommonField = 2;
  constexpr uint16_t kEndsInFcs = 1;
  constexpr uint16_t kFcsIsBad = 4;
  constexpr size_t kFixedSize = 8;
  drip::ByteReader reader(packet);
  reader.Skip(1);
  const bool is_aligned = (reader.U8() & kFieldsAreAligned) != 0;
  const size_t header_size = reader.U16Le();
  const uint32_t link_type = reader.U32Le();
  if (header_size < kFixedSize || header_size > packet.size()) return;
  uint16_t flags = 0;
  int8_t rssi = 0;
  for (drip::ByteReader fields(reader.Take(header_size - kFixedSize)); fields.remaining() >= 4;) {
    const uint16_t type = fields.U16Le();
    const size_t size = fields.U16Le();
    drip::ByteReader field(fields.Take(size));
    if (is_aligned) fields.Skip(-size % 4);
    if (type != kCommonField) continue;
    field.Skip(8);  // The timer.
    flags = field.U16Le();
    field.Skip(8);  // The rate, the channel and the hopping.
    rssi = static_cast<int8_t>(field.U8());
  }
  const drip::ByteView frame = reader.Rest();
  out.bad_checksum = (flags & kFcsIsBad) != 0;
  if (link_type == 105)
    ReadWifiFrame((flags & kEndsInFcs) != 0 ? WithoutFcs(frame, out) : frame, out);
  if (link_type == 127) ReadRadiotap(frame, out);
  if (rssi != INT8_MIN) out.SetRssi(rssi);
}

// Drivers send either header under either link type. AVS is big-endian, and Prism is in the byte
// order of the capturing host.
void ReadPrismOrAvs(drip::ByteView packet, Packet& out) {
  constexpr uint32_t kAvsMagic = 0x8021100;
  constexpr uint32_t kAvsSignalIsDbm = 2;
  bool big_endian = true;
  const auto word = [&](size_t offset) {
    drip::ByteReader reader(packet);
    reader.Skip(offset);
    return big_endian ? __builtin_bswap32(reader.U32Le()) : reader.U32Le();
  };
  const bool is_avs = word(0) >> 4 == kAvsMagic;
  big_endian = word(4) <= UINT16_MAX;
  const size_t header_size = word(4);
  if (header_size < 8 || header_size > packet.size()) return;
  ReadWifiFrame(packet.subspan(header_size), out);
  const size_t signal_offset = is_avs ? 48 : 92;
  const auto signal = static_cast<int32_t>(word(signal_offset));
  // Prism's unit depends on the driver, but only dBm are negative.
  if (signal_offset < header_size && signal < 0 && (!is_avs || word(44) == kAvsSignalIsDbm))
    out.SetRssi(signal);
}

}  // namespace dime::receiver

#include "receiver/radio/radio.h"

namespace dime::receiver {
namespace {

constexpr uint8_t kBeacon = 0x80;
constexpr uint8_t kProbeResponse = 0x50;
constexpr uint8_t kAction = 0xD0;
constexpr uint8_t kHasHtControl = 0x80;
constexpr uint8_t kVendorElement = 0xDD;
constexpr uint8_t kServiceDescriptor = 3;

using Tag = std::array<uint8_t, 4>;
constexpr Tag kAstmTag = {0xFA, 0x0B, 0xBC, 0x0D};
constexpr Tag kParrotTag = {0x90, 0x3A, 0xE6, 0x0D};
constexpr Tag kFrenchTag = {0x6A, 0x5C, 0x35, 0x01};
constexpr std::array<uint8_t, 3> kDjiOui = {0x26, 0x37, 0x12};
constexpr std::array<uint8_t, 6> kNanAction = {0x04, 0x09, 0x50, 0x6F, 0x9A, 0x13};
constexpr std::array<uint8_t, 6> kNanServiceId = {0x88, 0x69, 0x19, 0x9D, 0x92, 0x09};

drip::ByteReader TakeUpTo(drip::ByteReader& reader, size_t size) {
  return drip::ByteReader(reader.Take(std::min(size, reader.remaining())));
}

// China's GB 46750 shares the element, and would pass for a pack of version 15.
bool IsGb46750(drip::ByteView data) {
  return data.size() > 2 && data[1] == 0xFF && data[2] >> 5 == 1;
}

void ReadElement(drip::Address address, drip::ByteReader element, bool whole, Packet& out) {
  const Tag tag = element.Array<4>();
  if (tag == kFrenchTag) out.traffic = Traffic::kFrench;
  if (std::equal(kDjiOui.begin(), kDjiOui.end(), tag.begin())) out.traffic = Traffic::kDji;
  if (tag != kAstmTag && tag != kParrotTag) return;
  const drip::ByteView data = element.Rest();
  if (!whole) {
    out.defect = "the Remote ID element runs past the end of the beacon";
  } else if (IsGb46750(data)) {
    out.traffic = Traffic::kChinese;
  } else {
    out.Add(address, drip::Transport::kWifiBeacon, data);
  }
}

void ReadElements(drip::Address address, drip::ByteReader& reader, Packet& out) {
  while (reader.remaining() >= 2) {
    const uint8_t id = reader.U8();
    const uint8_t size = reader.U8();
    const bool whole = size <= reader.remaining();
    const drip::ByteReader element = TakeUpTo(reader, size);
    if (id == kVendorElement) ReadElement(address, element, whole, out);
  }
}

void ReadNanAttributes(drip::Address address, drip::ByteReader& reader, Packet& out) {
  while (reader.remaining() >= 3) {
    const uint8_t id = reader.U8();
    drip::ByteReader attribute = TakeUpTo(reader, reader.U16Le());
    if (id != kServiceDescriptor || attribute.Array<6>() != kNanServiceId) continue;
    attribute.Skip(3);  // Instance, requestor and control.
    const drip::ByteView data = attribute.Take(attribute.U8());
    if (attribute.ok()) {
      out.Add(address, drip::Transport::kWifiNan, data);
    } else {
      out.defect = "the NAN service data runs past the end of the frame";
    }
  }
}

}  // namespace

void ReadVendorElement(drip::Address address, drip::ByteView body, Packet& out) {
  ReadElement(address, drip::ByteReader(body), true, out);
}

void ReadWifiFrame(drip::ByteView frame, Packet& out) {
  drip::ByteReader reader(frame);
  const uint8_t kind = reader.U8();
  const uint8_t flags = reader.U8();
  reader.Skip(8);  // Duration and receiver.
  const drip::Address transmitter(reader.Array<6>());
  reader.Skip((flags & kHasHtControl) != 0 ? 12 : 8);
  if (!frame.empty()) out.traffic = Traffic::kOtherWifi;
  if (kind == kBeacon || kind == kProbeResponse) {
    out.traffic = Traffic::kBeacon;
    reader.Skip(12);  // Timestamp, interval and capabilities.
    ReadElements(transmitter, reader, out);
  } else if (kind == kAction && reader.Array<6>() == kNanAction) {
    out.traffic = Traffic::kBeacon;
    ReadNanAttributes(transmitter, reader, out);
  }
}

}  // namespace dime::receiver

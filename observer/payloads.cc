#include "observer/payloads.h"

#include <absl/strings/ascii.h>

#include "receiver/radio/radio.h"

namespace dime::observer {
namespace {

// No 802.11 frame is longer (IEEE 802.11-2020 Table 9-25).
constexpr size_t kMaxPayloadSize = 11'454;
constexpr uint32_t kKnownFlags = 2 * DIME_MAY_BE_REPACKED - 1;

static_assert(static_cast<int>(drip::Transport::kBt4) == DIME_TRANSPORT_BT4 &&
              static_cast<int>(drip::Transport::kAdsbOverlay) == DIME_TRANSPORT_ADSB_OVERLAY);

absl::Status ReadReception(const dime_reception& given, bool needs_address, drip::Frame& frame) {
  if ((given.flags & ~kKnownFlags) != 0) return Invalid("flags: ", given.flags, " is not known");
  const auto has = [&](uint32_t flag) { return (given.flags & flag) != 0; };
  frame.time_is_guess = has(DIME_TIME_IS_GUESS);
  frame.may_be_repacked = has(DIME_MAY_BE_REPACKED);
  if (needs_address) {
    if (given.address == nullptr) return Invalid("address: missing");
    DIME_ASSIGN_OR_RETURN(frame.address, At("address", drip::Address::Parse(given.address)));
  }
  if (given.transport < 0 || given.transport > DIME_TRANSPORT_ADSB_OVERLAY)
    return Invalid("transport: ", given.transport, " is not known");
  frame.transport = static_cast<drip::Transport>(given.transport);
  if (has(DIME_HAS_COUNTER)) {
    if (given.counter < 0 || given.counter > UINT8_MAX)
      return Invalid("counter: ", given.counter, " is not from 0 to 255");
    frame.counter = given.counter;
  }
  if (has(DIME_HAS_RSSI)) {
    DIME_ASSIGN_OR_RETURN(frame.rssi_dbm, At("rssi_dbm", drip::ToRssi(given.rssi_dbm)));
  }
  if (has(DIME_HAS_POSITION)) {
    frame.receiver_position = {given.latitude, given.longitude};
    DIME_RETURN_IF_ERROR(At("position", drip::CheckPosition(*frame.receiver_position)));
  }
  if (given.receiver == nullptr) return absl::OkStatus();
  frame.receiver = given.receiver;
  if (frame.receiver.size() <= drip::kMaxReceiverNameSize &&
      std::ranges::all_of(frame.receiver, absl::ascii_isprint))
    return absl::OkStatus();
  return Invalid("receiver: not up to ", drip::kMaxReceiverNameSize, " printable ASCII characters");
}

absl::StatusOr<receiver::Packet> ReadPacket(const drip::Frame& heard, int form,
                                            drip::ByteView data) {
  constexpr uint8_t kOpenDroneId = 0x0D;
  constexpr uint8_t kVendorElement = 0xDD;
  receiver::Packet packet;
  switch (form) {
    case DIME_SERVICE_DATA:
      if (data.empty() || data[0] != kOpenDroneId)
        return Invalid("data: the service data does not begin with 0x0D");
      packet.Add(heard.address, heard.transport, data.subspan(1));
      break;
    case DIME_ADVERTISING_DATA:
      receiver::ReadAdvertisingData(heard.address, heard.transport, data, packet);
      break;
    case DIME_WIFI_ELEMENT:
      // No OUI begins with the element's ID, which is odd, as only a group address is.
      if (data.size() >= 2 && data[0] == kVendorElement) data = data.subspan(2);
      receiver::ReadVendorElement(heard.address, data, packet);
      break;
    case DIME_WIFI_FRAME:
      receiver::ReadWifiFrame(data, packet);
      break;
    default:
      return Invalid("form: ", form, " is not known");
  }
  if (packet.defect != nullptr) return Invalid("data: ", packet.defect);
  return packet;
}

absl::Status SetData(drip::ByteView data, drip::Frame& frame) {
  if (data.size() > drip::kMaxFrameSize)
    return Invalid("data: more than ", drip::kMaxFrameSize, " bytes");
  frame.set_data(data);
  return At("data", drip::CheckFrameData(frame));
}

absl::Status AppendFrames(const dime_reception& reception, int form, drip::ByteView data,
                          std::vector<drip::Frame>& out) {
  DIME_RETURN_IF_ERROR(ReadReception(reception, form != DIME_WIFI_FRAME, out.emplace_back()));
  if (form == DIME_MESSAGE) return SetData(data, out.back());
  if (data.size() > kMaxPayloadSize) return Invalid("data: more than ", kMaxPayloadSize, " bytes");
  const drip::Frame heard = std::move(out.back());
  out.pop_back();
  DIME_ASSIGN_OR_RETURN(const receiver::Packet packet, ReadPacket(heard, form, data));
  for (const receiver::Broadcast& broadcast : packet.broadcasts) {
    drip::Frame& frame = out.emplace_back(heard);
    frame.address = broadcast.address;
    frame.transport = broadcast.transport;
    frame.counter = broadcast.counter;
    DIME_RETURN_IF_ERROR(SetData(broadcast.data, frame));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status ReadPayload(const dime_reception& reception, int form, drip::ByteView data,
                         std::vector<drip::Frame>& out) {
  const size_t before = out.size();
  absl::Status status = AppendFrames(reception, form, data, out);
  if (!status.ok()) out.resize(before);
  return status;
}

}  // namespace dime::observer

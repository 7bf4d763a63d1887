#include "receiver/radio/hci.h"

namespace dime::receiver {
namespace {

constexpr size_t kMaxControllers = 16;

}  // namespace

HciPacketType TypeOfMonitorOpcode(uint16_t opcode) {
  if (opcode == 2) return HciPacketType::kCommand;
  return opcode == 3 ? HciPacketType::kEvent : HciPacketType::kOther;
}

void HciReader::Read(HciPacketType type, drip::ByteView packet, std::optional<Time> time,
                     Packet& out, uint16_t controller) {
  out.traffic = Traffic::kOtherHci;
  if (type != HciPacketType::kEvent && type != HciPacketType::kCommand) return;
  if (controllers_.size() == kMaxControllers && !controllers_.contains(controller))
    controllers_.erase(controllers_.begin());
  if (type == HciPacketType::kEvent) {
    controllers_[controller].ReadEvent(drip::ByteReader(packet), time, out);
  } else {
    controllers_[controller].ReadCommand(drip::ByteReader(packet), time, out);
    out.was_sent_by_host = !out.broadcasts.empty();
  }
}

// Sections 7.7.65.2 and 7.7.65.13.
void HciReader::Controller::ReadEvent(drip::ByteReader event, std::optional<Time> time,
                                      Packet& out) {
  constexpr uint8_t kLowEnergyEvent = 0x3E;
  constexpr uint8_t kReport = 0x02;
  constexpr uint8_t kExtendedReport = 0x0D;
  if (event.U8() != kLowEnergyEvent) return;
  event.Skip(1);
  const uint8_t subevent = event.U8();
  if (subevent != kReport && subevent != kExtendedReport) return;
  out.traffic = Traffic::kAdvertisement;
  for (int left = event.U8(); left > 0 && event.ok(); --left) {
    if (subevent == kExtendedReport) {
      ReadExtendedReport(event, time, out);
      continue;
    }
    const size_t first = out.broadcasts.size();
    event.Skip(2);
    const drip::Address address = ReadBluetoothAddress(event);
    ReadAdvertisingData(address, drip::Transport::kBt4, event.Take(event.U8()), out);
    out.SetRssi(static_cast<int8_t>(event.U8()), first);
  }
}

void HciReader::Controller::ReadExtendedReport(drip::ByteReader& reader, std::optional<Time> time,
                                               Packet& out) {
  constexpr uint16_t kLegacyPdu = 0x10;
  constexpr int kMoreFollows = 1;
  constexpr int kTruncated = 2;
  const uint16_t type = reader.U16Le();
  reader.Skip(1);
  const drip::Address address = ReadBluetoothAddress(reader);
  reader.Skip(2);
  uint64_t key = reader.U8();  // The advertising set.
  for (const uint8_t byte : address.bytes()) key = key << 8 | byte;
  reader.Skip(1);
  const auto rssi = static_cast<int8_t>(reader.U8());
  reader.Skip(9);
  const drip::ByteView data = reader.Take(reader.U8());
  if (!reader.ok()) return;
  const size_t first = out.broadcasts.size();
  if ((type & kLegacyPdu) != 0) {
    ReadAdvertisingData(address, drip::Transport::kBt4, data, out);
  } else {
    const int status = type >> 5 & 3;
    heard.Add({key, address, data, time, false, status == kMoreFollows, status == kTruncated},
              drip::Transport::kBt5, out);
  }
  out.SetRssi(rssi, first);
}

// Sections 7.8.4, 7.8.7 and 7.8.52 to 7.8.54.
void HciReader::Controller::ReadCommand(drip::ByteReader command, std::optional<Time> time,
                                        Packet& out) {
  enum Opcode : uint16_t {
    kSetRandomAddress = 0x2005,
    kSetData = 0x2008,
    kSetAddressOfSet = 0x2035,
    kSetExtendedParameters = 0x2036,
    kSetExtendedData = 0x2037,
  };
  enum Operation : uint8_t { kMiddle, kFirst, kLast, kWhole };
  const uint16_t opcode = command.U16Le();
  command.Skip(1);
  if (opcode == kSetRandomAddress) legacy_address = ReadBluetoothAddress(command);
  if (opcode == kSetData)
    ReadAdvertisingData(legacy_address, drip::Transport::kBt4, command.Take(command.U8()), out);
  if (opcode < kSetAddressOfSet || opcode > kSetExtendedData) return;

  const uint8_t handle = command.U8();
  AdvertisingSet& set = sets[handle];
  if (opcode == kSetAddressOfSet) set.address = ReadBluetoothAddress(command);
  if (opcode == kSetExtendedParameters) set.is_legacy = (command.U8() & 0x10) != 0;
  if (opcode != kSetExtendedData) return;
  const uint8_t operation = command.U8();
  command.Skip(1);
  const drip::ByteView data = command.Take(command.U8());
  if (operation > kWhole) return;
  sent.Add({handle, set.address, data, time, operation == kFirst || operation == kWhole,
            operation == kFirst || operation == kMiddle},
           set.is_legacy ? drip::Transport::kBt4 : drip::Transport::kBt5, out);
}

}  // namespace dime::receiver

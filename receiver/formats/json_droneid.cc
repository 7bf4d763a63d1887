// The JSON of DroneID, whose Bluetooth lines are Sniffle's.
#include "receiver/formats/json_records.h"
#include "receiver/formats/line_reader.h"

namespace dime::receiver::json {
namespace {

// The member that is named for the PDU, such as AUX_ADV_IND.
Member FindPdu(simdjson::dom::object line) {
  for (const auto& [key, value] : line) {
    if (value.is_object() &&
        (key.ends_with("_IND") || key.ends_with("_RSP") || key.ends_with("_REQ")))
      return value;
  }
  return std::nullopt;
}

absl::Status ReadDroneIdBluetooth(element line, const Member& pdu, SnifferReader& sniffer,
                                  Collector& out) {
  const auto find = [&](std::string_view name) {
    return Find(line, name) ? Find(line, name) : Find(pdu, name);
  };
  std::optional<Time> time;
  if (const Member stated = Find(pdu, "ts")) {
    DIME_ASSIGN_OR_RETURN(time, At("ts", TimeOf(stated)));
  }
  Packet packet{.traffic = Traffic::kOtherBluetooth};
  // Only the whole PDU tells how the packets of Bluetooth 5 belong together.
  const drip::Bytes body = Parsed(Find(pdu, "body"), drip::FromHex).value_or(drip::Bytes());
  if (body.size() > 2 && body[1] == body.size() - 2) {
    sniffer.ReadPdu(body, time, packet);
  } else if (const Member data = find("AdvData")) {
    const Member extended = Find(find("aext"), "AdvA");
    const auto transport = extended ? drip::Transport::kBt5 : drip::Transport::kBt4;
    DIME_ASSIGN_OR_RETURN(const drip::Bytes bytes, At("AdvData", Parsed(data, drip::FromHex)));
    ReadServiceData({}, transport, bytes, packet);
    if (packet.broadcasts.empty()) ReadAdvertisingData({}, transport, bytes, packet);
    for (Broadcast& broadcast : packet.broadcasts) {
      DIME_ASSIGN_OR_RETURN(const std::string_view words,
                            At("AdvA", Text(extended ? extended : find("AdvA"))));
      DIME_ASSIGN_OR_RETURN(broadcast.address,
                            At("AdvA", drip::Address::Parse(words.substr(0, words.find(' ')))));
    }
  }
  packet.SetRssi(Number(find("rssi")).value_or(0));
  out.Add(packet, time);
  return absl::OkStatus();
}

absl::Status ReadDroneIdWifi(element senders, Collector& out) {
  simdjson::dom::object by_address;
  if (senders.get(by_address) != simdjson::SUCCESS) return Invalid("DroneID: not an object");
  for (const auto& [address, sender] : by_address) {
    const Member data = Find(sender, "AdvData");
    if (!data) return DecodedFieldsError();
    Broadcast broadcast{.transport = drip::Transport::kWifiBeacon};
    DIME_ASSIGN_OR_RETURN(broadcast.address, At("DroneID", drip::Address::Parse(address)));
    DIME_ASSIGN_OR_RETURN(broadcast.data, At("AdvData", Parsed(data, drip::FromHex)));
    if (const Member counter = Find(sender, "MsgCounter")) {
      broadcast.transport = drip::Transport::kWifiNan;
      DIME_ASSIGN_OR_RETURN(broadcast.counter, At("MsgCounter", Byte(counter)));
    }
    out.Add(Packet{{std::move(broadcast)}}, std::nullopt);
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<bool> ReadDroneId(element object, SnifferReader& sniffer, Collector& out) {
  const Member senders = Find(object, "DroneID");
  const Member pdu = FindPdu(object.get_object().value_unsafe());
  const bool is_raw = Find(object, "AdvData") || Find(pdu, "body") || !Find(object, "Basic ID");
  if (!senders && !(pdu && is_raw)) return false;
  out.report().format = "DroneID JSON";
  DIME_RETURN_IF_ERROR(senders ? ReadDroneIdWifi(*senders, out)
                               : ReadDroneIdBluetooth(object, pdu, sniffer, out));
  return true;
}

}  // namespace dime::receiver::json

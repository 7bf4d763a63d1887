// Our JSON Lines and DroneID's. docs/formats.md describes both.
#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <simdjson.h>

#include <cmath>

#include "drip/lines.h"
#include "receiver/formats/line_reader.h"

namespace dime::receiver {
namespace {

using simdjson::dom::element;
using Member = std::optional<element>;

constexpr size_t kMaxDepth = 16;

// In any letter case. Null and the empty string count as absent.
Member Find(const Member& parent, std::string_view name) {
  simdjson::dom::object object;
  if (!parent || parent->get(object) != simdjson::SUCCESS) return std::nullopt;
  for (const auto& [key, value] : object) {
    if (key.size() != name.size() ||
        (key != name && !absl::EqualsIgnoreCase(AbslView(key), AbslView(name)))) {
      continue;
    }
    std::string_view text;
    if (value.is_null() || (value.get(text) == simdjson::SUCCESS && text.empty())) break;
    return value;
  }
  return std::nullopt;
}

absl::StatusOr<std::string_view> Text(const Member& member) {
  std::string_view text;
  if (!member) return Invalid("missing");
  if (member->get(text) != simdjson::SUCCESS) return Invalid("not a string");
  return drip::Trimmed(text);
}

absl::StatusOr<double> Number(const Member& member) {
  double number = 0;
  if (!member) return Invalid("missing");
  if (member->get(number) == simdjson::SUCCESS) return number;
  const auto text = Text(member);
  if (text.ok() && absl::SimpleAtod(AbslView(*text), &number) && std::isfinite(number))
    return number;
  return Invalid("not a number");
}

absl::StatusOr<uint8_t> Byte(const Member& member) {
  DIME_ASSIGN_OR_RETURN(const double number, Number(member));
  if (number >= 0 && number <= UINT8_MAX && number == std::floor(number))
    return static_cast<uint8_t>(number);
  return Invalid(number, " is not a whole number from 0 to 255");
}

template <typename Parse>
auto Parsed(const Member& member, Parse parse) -> decltype(parse(std::string_view())) {
  DIME_ASSIGN_OR_RETURN(const std::string_view text, Text(member));
  return parse(text);
}

absl::StatusOr<Time> TimeOf(const Member& member) {
  return member && member->is_number() ? TimeFromUnix(*Number(member)) : Parsed(member, ParseTime);
}

absl::StatusOr<drip::Position> PositionOf(const Member& member) {
  drip::Position position;
  DIME_ASSIGN_OR_RETURN(position.latitude, At("latitude", Number(Find(member, "latitude"))));
  DIME_ASSIGN_OR_RETURN(position.longitude, At("longitude", Number(Find(member, "longitude"))));
  DIME_RETURN_IF_ERROR(drip::CheckPosition(position));
  return position;
}

absl::Status ReadFrame(element line, const Member& data, Collector& out) {
  drip::Frame frame;
  DIME_ASSIGN_OR_RETURN(const Time time, At("time", TimeOf(Find(line, "time"))));
  DIME_ASSIGN_OR_RETURN(frame.address,
                        At("address", Parsed(Find(line, "address"), drip::Address::Parse)));
  DIME_ASSIGN_OR_RETURN(const drip::Bytes bytes, At("data", Parsed(data, drip::FromHex)));
  frame.set_data(bytes);
  if (const Member counter = Find(line, "counter")) {
    DIME_ASSIGN_OR_RETURN(frame.counter, At("counter", Byte(counter)));
  }
  if (const Member transport = Find(line, "transport")) {
    DIME_ASSIGN_OR_RETURN(frame.transport,
                          At("transport", Parsed(transport, drip::ParseTransport)));
  }
  if (const Member receiver = Find(line, "receiver")) {
    DIME_ASSIGN_OR_RETURN(frame.receiver, At("receiver", Text(receiver)));
    DIME_RETURN_IF_ERROR(At("receiver", drip::CheckReceiverName(frame.receiver)));
  }
  if (const Member position = Find(line, "receiver_position")) {
    DIME_ASSIGN_OR_RETURN(frame.receiver_position, At("receiver_position", PositionOf(position)));
  }
  if (const Member rssi = Find(line, "rssi_dbm")) {
    DIME_ASSIGN_OR_RETURN(const double dbm, At("rssi_dbm", Number(rssi)));
    DIME_ASSIGN_OR_RETURN(frame.rssi_dbm, At("rssi_dbm", drip::ToRssi(dbm)));
  }
  if (const Member guess = Find(line, "time_is_guess");
      guess && guess->get(frame.time_is_guess) != simdjson::SUCCESS) {
    return Invalid("time_is_guess: not true or false");
  }
  return At("data", out.Add(std::move(frame), time));
}

absl::StatusOr<drip::Sighting> SightingOf(element line, const Member& member) {
  drip::Sighting sighting;
  DIME_ASSIGN_OR_RETURN(sighting.address,
                        At("address", Parsed(Find(line, "address"), drip::Address::Parse)));
  DIME_ASSIGN_OR_RETURN(sighting.position, PositionOf(member));
  DIME_ASSIGN_OR_RETURN(sighting.radius_m, At("radius_m", Number(Find(member, "radius_m"))));
  DIME_RETURN_IF_ERROR(drip::CheckSighting(sighting));
  return sighting;
}

absl::StatusOr<drip::Denial> DenialOf(const Member& member) {
  drip::Denial denial;
  DIME_ASSIGN_OR_RETURN(denial.det, At("det", Parsed(Find(member, "det"), drip::Det::Parse)));
  DIME_ASSIGN_OR_RETURN(denial.zone_digits, At("zone_digits", Byte(Find(member, "zone_digits"))));
  if (const Member date = Find(member, "current_until_time")) {
    DIME_ASSIGN_OR_RETURN(denial.current_until, At("current_until_time", TimeOf(date)));
  }
  return denial;
}

// False if the line is no fact.
absl::StatusOr<bool> ReadFact(element line, Collector& out) {
  drip::Fact fact;
  if (const Member endorsement = Find(line, "endorsement")) {
    DIME_ASSIGN_OR_RETURN(fact.what.emplace<drip::EncodedEndorsement>().bytes,
                          At("endorsement", Parsed(endorsement, drip::FromHex)));
  } else if (const Member certificate = Find(line, "certificate")) {
    DIME_ASSIGN_OR_RETURN(fact.what.emplace<drip::EncodedCertificate>().der,
                          At("certificate", Parsed(certificate, drip::FromHex)));
  } else if (const Member sighting = Find(line, "sighting")) {
    DIME_ASSIGN_OR_RETURN(fact.what, At("sighting", SightingOf(line, sighting)));
  } else if (const Member denial = Find(line, "denial")) {
    DIME_ASSIGN_OR_RETURN(fact.what, At("denial", DenialOf(denial)));
  } else {
    return false;
  }
  DIME_ASSIGN_OR_RETURN(fact.time, At("time", TimeOf(Find(line, "time"))));
  out.Add(std::move(fact));
  return true;
}

// The member that is named for the PDU, such as AUX_ADV_IND.
Member FindPdu(simdjson::dom::object line) {
  for (const auto& [key, value] : line) {
    if (value.is_object() &&
        (key.ends_with("_IND") || key.ends_with("_RSP") || key.ends_with("_REQ")))
      return value;
  }
  return std::nullopt;
}

absl::Status ReadDroneIdBluetooth(element line, const Member& pdu, Collector& out) {
  const auto find = [&](std::string_view name) {
    return Find(line, name) ? Find(line, name) : Find(pdu, name);
  };
  const Member extended = Find(find("aext"), "AdvA");
  Packet packet;
  if (const Member data = find("AdvData")) {
    DIME_ASSIGN_OR_RETURN(const drip::Bytes bytes, At("AdvData", Parsed(data, drip::FromHex)));
    ReadAdvertisingData({}, extended ? drip::Transport::kBt5 : drip::Transport::kBt4, bytes,
                        packet);
  }
  for (Broadcast& broadcast : packet.broadcasts) {
    DIME_ASSIGN_OR_RETURN(const std::string_view words,
                          At("AdvA", Text(extended ? extended : find("AdvA"))));
    DIME_ASSIGN_OR_RETURN(broadcast.address,
                          At("AdvA", drip::Address::Parse(words.substr(0, words.find(' ')))));
  }
  packet.SetRssi(Number(find("rssi")).value_or(0));
  std::optional<Time> time;
  if (const Member stated = Find(pdu, "ts")) {
    DIME_ASSIGN_OR_RETURN(time, At("ts", TimeOf(stated)));
  }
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

bool HasDecodedFields(element value) {
  simdjson::dom::object object;
  if (value.get(object) != simdjson::SUCCESS) return false;
  for (const auto& [key, member] : object) {
    const std::string name = absl::AsciiStrToLower(AbslView(key));
    if (name == "receiver_position") continue;
    if (name.ends_with("lat") || name.ends_with("latitude") || name.starts_with("basic") ||
        name.ends_with(" message") || name == "uasdata" || HasDecodedFields(member)) {
      return true;
    }
  }
  return false;
}

absl::Status ReadObject(element line, Collector& out) {
  simdjson::dom::object object;
  if (line.get(object) != simdjson::SUCCESS) return Invalid("not a JSON object");
  std::string_view& format = out.report().format;
  if (format.empty()) format = "JSON Lines";
  const Member data = Find(line, "data");
  if (data && data->is_string()) return ReadFrame(line, data, out);
  if (const Member senders = Find(line, "DroneID")) {
    format = "DroneID JSON";
    return ReadDroneIdWifi(*senders, out);
  }
  if (const Member pdu = FindPdu(object);
      pdu && (Find(line, "AdvData") || !Find(line, "Basic ID"))) {
    format = "DroneID JSON";
    return ReadDroneIdBluetooth(line, pdu, out);
  }
  DIME_ASSIGN_OR_RETURN(const bool was_fact, ReadFact(line, out));
  if (was_fact) return absl::OkStatus();
  return HasDecodedFields(line) ? DecodedFieldsError() : At("data", Text(data).status());
}

class JsonReader final : public LineReader {
 public:
  JsonReader() { static_cast<void>(parser_.allocate(0, kMaxDepth) == simdjson::SUCCESS); }

  absl::Status Read(std::string_view line, Collector& out) override {
    // An array with one object on each line is as good as JSON Lines.
    if (line.ends_with(',')) line.remove_suffix(1);
    if (line == "[" || line == "]") return absl::OkStatus();
    if (line == "{") {
      return absl::UnimplementedError(
          "this JSON is spread over lines; `jq -c` writes one object on each");
    }
    element value;
    padded_.reserve(line.size() + simdjson::SIMDJSON_PADDING);
    padded_.assign(line);
    const auto error = parser_.parse(padded_.data(), padded_.size(), false).get(value);
    if (error == simdjson::UTF8_ERROR) return Invalid("the text is neither UTF-8 nor UTF-16");
    if (error == simdjson::DEPTH_ERROR)
      return Invalid("the JSON is nested more than ", kMaxDepth, " deep");
    if (error != simdjson::SUCCESS) return Invalid("not valid JSON");

    simdjson::dom::array items;
    if (value.get(items) != simdjson::SUCCESS) return ReadObject(value, out);
    for (const element item : items) {
      absl::Status status = ReadObject(item, out);
      if (absl::IsUnimplemented(status)) return status;
      if (!status.ok()) out.Refuse(MessageOf(status));
    }
    return absl::OkStatus();
  }

 private:
  simdjson::dom::parser parser_;
  std::string padded_;
};

}  // namespace

std::unique_ptr<LineReader> DetectJson(std::string_view line) {
  const std::string_view inner = line.starts_with('[') ? drip::Trimmed(line.substr(1)) : line;
  return inner.empty() || inner.starts_with('{') ? std::make_unique<JsonReader>() : nullptr;
}

}  // namespace dime::receiver

// The MQTT messages of BlueMark's DroneScout ds230 and ds240.
#include <absl/strings/match.h>

#include "drip/pack.h"
#include "receiver/formats/json_records.h"

namespace dime::receiver::json {
namespace {

// A receiver on a vehicle may have moved too far after this.
constexpr Duration kSensorPositionLife = 10min;

absl::StatusOr<Time> TimestampOf(const Member& message) {
  DIME_ASSIGN_OR_RETURN(const double milliseconds, Number(Find(message, "timestamp")));
  return TimeFromUnix(milliseconds / 1000);
}

absl::StatusOr<std::string> SensorNameOf(const Member& message) {
  const std::string name(Text(Find(message, "sensor ID")).value_or(""));
  if (!name.empty()) DIME_RETURN_IF_ERROR(At("sensor ID", drip::CheckReceiverName(name)));
  return name;
}

drip::Transport BlueMarkTransport(std::string_view type) {
  using enum drip::Transport;
  for (const auto& [name, transport] : {std::pair("BLE legacy", kBt4),
                                        {"BLE long range", kBt5},
                                        {"WiFi NaN", kWifiNan},
                                        {"WiFi beacon", kWifiBeacon}}) {
    if (absl::EqualsIgnoreCase(AbslView(type), name)) return transport;
  }
  return kUnknown;
}

// Returns the message or pack that these bytes are, if at most a terminator follows a message.
std::optional<drip::ByteView> PayloadIn(drip::ByteView bytes) {
  constexpr uint8_t kLatestVersion = 2;
  if (bytes.size() == drip::kMessageSize + 1 && (bytes.back() == 0 || bytes.back() == '\n'))
    bytes = bytes.first(drip::kMessageSize);
  const auto payload = drip::ViewPayload(bytes);
  if (!payload.ok() || (bytes[0] & 0x0F) > kLatestVersion) return std::nullopt;
  return payload->pack.empty() ? bytes : payload->pack;
}

// BlueMark does not say where `raw` begins, so each usual start is tried. A counter can look like
// the start of a message, and then the sender's earlier frames decide.
absl::StatusOr<Broadcast> ReadRaw(drip::ByteView raw, drip::Transport transport,
                                  std::optional<size_t>& prefix_size) {
  Packet framed;
  ReadAdvertisingData({}, transport, raw, framed);
  if (framed.broadcasts.empty()) ReadWifiFrame(raw, framed);
  if (!framed.broadcasts.empty()) return framed.broadcasts.front();

  // Before the payload there may be a counter, and before that the application code.
  std::map<size_t, drip::ByteView> fits;
  for (size_t prefix = 0; prefix <= 2 && prefix < raw.size(); ++prefix) {
    const auto payload = PayloadIn(raw.subspan(prefix));
    if (payload && (prefix < 2 || raw[0] == 0x0D)) fits[prefix] = *payload;
  }
  if (fits.empty())
    return Invalid(raw.size(), " bytes are neither a message, a pack nor advertising data");
  if (fits.size() == 1) prefix_size = fits.begin()->first;
  const auto fit = prefix_size ? fits.find(*prefix_size) : fits.end();
  if (fit == fits.end()) return Invalid("it is not clear yet whether the first byte is a counter");
  Broadcast broadcast{.transport = transport, .data = drip::ToBytes(fit->second)};
  if (fit->first > 0) broadcast.counter = raw[fit->first - 1];
  // Without the radio's counter, nothing shows that the sensor has not made the pack itself.
  broadcast.may_be_repacked = !broadcast.counter;
  return broadcast;
}

absl::Status ReadSensorData(const Member& data, Collector& out) {
  const Member encoded = Find(data, "raw");
  if (!encoded) {
    return absl::UnimplementedError(
        "this holds decoded fields and no raw payload; signatures cover the raw bytes, which "
        "BlueMark's receivers send as `raw` from firmware 20240717-1353 on");
  }
  DIME_ASSIGN_OR_RETURN(const drip::Bytes raw, At("raw", Parsed(encoded, drip::FromBase64)));
  DIME_ASSIGN_OR_RETURN(const Time time, At("timestamp", TimestampOf(data)));
  DIME_ASSIGN_OR_RETURN(const std::string name, SensorNameOf(data));
  DIME_ASSIGN_OR_RETURN(const drip::Address address,
                        At("MAC address", Parsed(Find(data, "MAC address"), drip::Address::Parse)));
  const drip::Transport transport = BlueMarkTransport(Text(Find(data, "type")).value_or(""));
  std::optional<size_t>& prefix_size = out.sensors().PrefixSizeOf(name, transport, address);
  DIME_ASSIGN_OR_RETURN(Broadcast broadcast, At("raw", ReadRaw(raw, transport, prefix_size)));
  Packet packet{{std::move(broadcast)}};
  packet.SetRssi(Number(Find(data, "RSSI")).value_or(0));
  drip::Frame frame = packet.broadcasts[0].ToFrame();
  frame.address = address;
  frame.receiver = name;
  if (const Sensors::Fix& fix = out.sensors().FixOf(name);
      Apart(time, fix.time) <= kSensorPositionLife)
    frame.receiver_position = fix.position;
  return At("raw", out.Add(std::move(frame), time));
}

absl::Status ReadSensorLocation(const Member& location, Collector& out) {
  DIME_ASSIGN_OR_RETURN(const std::string name, SensorNameOf(location));
  DIME_ASSIGN_OR_RETURN(const Time time, At("timestamp", TimestampOf(location)));
  DIME_ASSIGN_OR_RETURN(const drip::Position position, PositionOf(location));
  out.sensors().FixOf(name) = {
      position == drip::Position{} ? std::nullopt : std::optional(position), time};
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<bool> ReadBlueMark(element object, Collector& out) {
  if (!Find(object, "protocol")) return false;
  if (const Member data = Find(object, "data"); data && data->is_object()) {
    DIME_RETURN_IF_ERROR(ReadSensorData(data, out));
  } else if (const Member location = Find(object, "location"); Find(location, "sensor ID")) {
    DIME_RETURN_IF_ERROR(At("location", ReadSensorLocation(location, out)));
    out.Count(Traffic::kReceiverStatus);
  } else if (Find(object, "status") || Find(object, "aircraft") || Find(object, "mobile network")) {
    out.Count(Traffic::kReceiverStatus);
  } else {
    return false;
  }
  out.report().format = "BlueMark JSON";
  return true;
}

}  // namespace dime::receiver::json

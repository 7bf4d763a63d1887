// The JSON lines that Dronetag's demonstration program writes for the RIDER. They have no time.
#include <absl/strings/match.h>

#include "receiver/formats/json_records.h"

namespace dime::receiver::json {

absl::StatusOr<bool> ReadDronetag(element object, Collector& out) {
  using enum drip::Transport;
  const Member raw = Find(object, "odid_raw");
  if (!raw) return false;
  out.report().format = "Dronetag JSON";
  DIME_ASSIGN_OR_RETURN(std::string_view text, At("odid_raw", Text(raw)));
  // The program prints Python's form of a byte string.
  if (text.size() > 2 && text.starts_with("b'")) text = text.substr(2, text.size() - 3);
  Broadcast broadcast;
  DIME_ASSIGN_OR_RETURN(broadcast.data, At("odid_raw", drip::FromBase64(text)));
  DIME_ASSIGN_OR_RETURN(broadcast.address,
                        At("mac", Parsed(Find(object, "mac"), drip::Address::Parse)));
  if (const Member counter = Find(object, "counter")) {
    DIME_ASSIGN_OR_RETURN(broadcast.counter, At("counter", Byte(counter)));
  }
  const std::string_view tech = Text(Find(object, "tech")).value_or("");
  for (const auto& [name, transport] :
       {std::pair("B4", kBt4), {"B5", kBt5}, {"WN", kWifiNan}, {"WB", kWifiBeacon}}) {
    if (absl::EqualsIgnoreCase(AbslView(tech), name)) broadcast.transport = transport;
  }
  Packet packet{{std::move(broadcast)}};
  packet.SetRssi(Number(Find(object, "rssi")).value_or(0));
  out.Add(packet, std::nullopt);
  return true;
}

}  // namespace dime::receiver::json

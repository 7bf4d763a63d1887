// The JSON of any program that keeps the raw bytes in hex, beside the fields that it has decoded.
#include "drip/pack.h"
#include "receiver/formats/json_records.h"
#include "receiver/formats/line_reader.h"

namespace dime::receiver::json {

namespace {

// The parser has bounded the depth.
void FindBroadcasts(element value, Packet& out) {
  if (simdjson::dom::object members; value.get(members) == simdjson::SUCCESS) {
    for (const auto& member : members) FindBroadcasts(member.value, out);
  } else if (simdjson::dom::array items; value.get(items) == simdjson::SUCCESS) {
    for (const element item : items) FindBroadcasts(item, out);
  } else if (const auto bytes = Parsed(Member(value), drip::FromHex); bytes.ok()) {
    absl::StatusOr<Broadcast> broadcast = ReadLooseBytes(*bytes);
    if (broadcast.ok() && drip::ViewPayload(broadcast->data).ok())
      out.broadcasts.push_back(*std::move(broadcast));
  }
}

}  // namespace

bool ReadLooseRecord(element object, Collector& out) {
  Packet packet;
  FindBroadcasts(object, packet);
  if (packet.broadcasts.empty()) return false;
  absl::StatusOr<drip::Address> address;
  for (const char* name : {"mac", "mac_address", "address", "addr"}) {
    if (!address.ok()) address = Parsed(Find(object, name), drip::Address::Parse);
  }
  if (!address.ok()) out.Warn("records without an address are taken to be from one sender");
  // Nothing says how the program came by the bytes or whose they are, so they never blame. A time
  // beside them may be the aircraft's own, so none is read.
  for (Broadcast& broadcast : packet.broadcasts) {
    broadcast.address = address.value_or(drip::Address());
    broadcast.may_be_repacked = true;
  }
  out.report().format = "JSON with raw bytes in hex";
  out.Add(packet, std::nullopt);
  return true;
}

}  // namespace dime::receiver::json

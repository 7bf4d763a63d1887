// The JSON of any program that keeps the raw bytes in hex, beside the fields that it has decoded.
#include "drip/pack.h"
#include "receiver/formats/json_records.h"
#include "receiver/formats/line_reader.h"

namespace dime::receiver::json {

bool ReadLooseRecord(element object, Collector& out) {
  simdjson::dom::object members;
  if (object.get(members) != simdjson::SUCCESS) return false;
  for (const auto& [key, value] : members) {
    const drip::Bytes bytes = Parsed(Member(value), drip::FromHex).value_or(drip::Bytes());
    absl::StatusOr<Broadcast> broadcast = ReadLooseBytes(bytes);
    if (!broadcast.ok() || !drip::ViewPayload(broadcast->data).ok()) continue;
    absl::StatusOr<drip::Address> address;
    for (const char* name : {"mac", "mac_address", "address", "addr"}) {
      if (!address.ok()) address = Parsed(Find(object, name), drip::Address::Parse);
    }
    if (!address.ok()) out.Warn("records without an address are taken to be from one sender");
    broadcast->address = address.value_or(drip::Address());
    // Nothing says how the program came by the bytes or whose they are, so they never blame. A time
    // beside them may be the aircraft's own, so none is read.
    broadcast->may_be_repacked = true;
    out.report().format = Cat("JSON with raw bytes in ", drip::Escaped(key.substr(0, 40)));
    out.Add(Packet{{*std::move(broadcast)}}, std::nullopt);
    return true;
  }
  return false;
}

}  // namespace dime::receiver::json

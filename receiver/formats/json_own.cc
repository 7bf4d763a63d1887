// Our own JSON frames and facts.
#include "drip/pack.h"
#include "receiver/formats/json_records.h"
#include "receiver/formats/line_reader.h"

namespace dime::receiver::json {
namespace {

absl::Status ReadFlag(element object, const char* name, bool& flag) {
  const Member member = Find(object, name);
  if (!member || member->get(flag) == simdjson::SUCCESS) return absl::OkStatus();
  return Invalid(name, ": not true or false");
}

absl::StatusOr<drip::Sighting> SightingOf(element object, const Member& member) {
  drip::Sighting sighting;
  const Member address = Find(object, "address");
  if (const Member det = Find(object, "det"); det && !address) {
    DIME_ASSIGN_OR_RETURN(sighting.aircraft, At("det", Parsed(det, drip::Det::Parse)));
  } else if (!address) {
    return Invalid("address: missing; a sighting needs that or \"det\"");
  } else {
    DIME_ASSIGN_OR_RETURN(sighting.address, At("address", Parsed(address, drip::Address::Parse)));
  }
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

}  // namespace

absl::StatusOr<bool> ReadOwnFrame(element object, Collector& out) {
  const Member data = Find(object, "data");
  if (!data || !data->is_string()) return false;
  drip::Frame frame;
  DIME_ASSIGN_OR_RETURN(const Time time, At("time", TimeOf(Find(object, "time"))));
  DIME_ASSIGN_OR_RETURN(frame.address,
                        At("address", Parsed(Find(object, "address"), drip::Address::Parse)));
  DIME_ASSIGN_OR_RETURN(const drip::Bytes bytes, At("data", Parsed(data, drip::FromHex)));
  frame.set_data(bytes);
  // Scripts often pass on what Bluetooth gave them, with the counter still in front.
  if (!frame.address.aircraft() && bytes.size() > drip::kMessageSize + 1 &&
      !drip::ViewPayload(bytes).ok()) {
    if (const auto broadcast = ReadLooseBytes(bytes); broadcast.ok()) {
      frame.set_data(broadcast->data);
      frame.counter = broadcast->counter;
    }
  }
  if (const Member counter = Find(object, "counter")) {
    DIME_ASSIGN_OR_RETURN(frame.counter, At("counter", Byte(counter)));
  }
  if (const Member transport = Find(object, "transport")) {
    DIME_ASSIGN_OR_RETURN(frame.transport,
                          At("transport", Parsed(transport, drip::ParseTransport)));
  }
  if (const Member receiver = Find(object, "receiver")) {
    DIME_ASSIGN_OR_RETURN(frame.receiver, At("receiver", Text(receiver)));
    DIME_RETURN_IF_ERROR(At("receiver", drip::CheckReceiverName(frame.receiver)));
  }
  if (const Member position = Find(object, "receiver_position")) {
    DIME_ASSIGN_OR_RETURN(frame.receiver_position, At("receiver_position", PositionOf(position)));
  }
  if (const Member rssi = Find(object, "rssi_dbm")) {
    DIME_ASSIGN_OR_RETURN(const double dbm, At("rssi_dbm", Number(rssi)));
    DIME_ASSIGN_OR_RETURN(frame.rssi_dbm, At("rssi_dbm", drip::ToRssi(dbm)));
  }
  DIME_RETURN_IF_ERROR(ReadFlag(object, "time_is_guess", frame.time_is_guess));
  DIME_RETURN_IF_ERROR(ReadFlag(object, "may_be_repacked", frame.may_be_repacked));
  DIME_RETURN_IF_ERROR(At("data", out.Add(std::move(frame), time)));
  return true;
}

absl::StatusOr<bool> ReadFact(element object, Collector& out) {
  drip::Fact fact;
  if (const Member endorsement = Find(object, "endorsement")) {
    DIME_ASSIGN_OR_RETURN(fact.what.emplace<drip::EncodedEndorsement>().bytes,
                          At("endorsement", Parsed(endorsement, drip::FromHex)));
  } else if (const Member certificate = Find(object, "certificate")) {
    DIME_ASSIGN_OR_RETURN(fact.what.emplace<drip::EncodedCertificate>().der,
                          At("certificate", Parsed(certificate, drip::FromHex)));
  } else if (const Member sighting = Find(object, "sighting")) {
    DIME_ASSIGN_OR_RETURN(fact.what, At("sighting", SightingOf(object, sighting)));
  } else if (const Member denial = Find(object, "denial")) {
    DIME_ASSIGN_OR_RETURN(fact.what, At("denial", DenialOf(denial)));
  } else {
    return false;
  }
  if (const Member list = Find(object, "status_list")) {
    DIME_ASSIGN_OR_RETURN(fact.status_list, At("status_list", Parsed(list, drip::FromHex)));
  }
  DIME_ASSIGN_OR_RETURN(fact.time, At("time", TimeOf(Find(object, "time"))));
  out.Add(std::move(fact));
  return true;
}

}  // namespace dime::receiver::json

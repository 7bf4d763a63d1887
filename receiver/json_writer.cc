#include "receiver/json_writer.h"

#include <nlohmann/json.hpp>

namespace dime::receiver {
namespace {

using Json = nlohmann::ordered_json;

Json ToJson(drip::Position position) {
  return {{"latitude", position.latitude}, {"longitude", position.longitude}};
}

void Fill(Json& line, const drip::Frame& frame) {
  if (frame.time_is_guess) line["time_is_guess"] = true;
  if (frame.may_be_repacked) line["may_be_repacked"] = true;
  if (!frame.receiver.empty()) line["receiver"] = frame.receiver;
  line["address"] = frame.address.ToString();
  if (frame.transport != drip::Transport::kUnknown)
    line["transport"] = drip::TransportName(frame.transport);
  if (frame.counter) line["counter"] = *frame.counter;
  line["data"] = drip::ToHex(frame.data);
  if (frame.receiver_position) line["receiver_position"] = ToJson(*frame.receiver_position);
  if (frame.rssi_dbm) line["rssi_dbm"] = *frame.rssi_dbm;
}

void Fill(Json& line, const drip::Fact& fact) {
  if (const auto* sighting = std::get_if<drip::Sighting>(&fact.what)) {
    if (sighting->aircraft) {
      line["det"] = sighting->aircraft->ToString();
    } else {
      line["address"] = sighting->address.ToString();
    }
    line["sighting"] = ToJson(sighting->position);
    line["sighting"]["radius_m"] = sighting->radius_m;
  } else if (const auto* endorsement = std::get_if<drip::EncodedEndorsement>(&fact.what)) {
    line["endorsement"] = drip::ToHex(endorsement->bytes);
  } else if (const auto* certificate = std::get_if<drip::EncodedCertificate>(&fact.what)) {
    line["certificate"] = drip::ToHex(certificate->der);
  } else {
    const auto& denial = std::get<drip::Denial>(fact.what);
    line["denial"] = {{"det", denial.det.ToString()}, {"zone_digits", denial.zone_digits}};
    if (denial.current_until)
      line["denial"]["current_until_time"] = FormatTime(*denial.current_until);
  }
  if (!fact.status_list.empty()) line["status_list"] = drip::ToHex(fact.status_list);
}

}  // namespace

std::string ToJsonLine(const drip::Record& record) {
  Json line = {{"time", FormatTime(drip::TimeOf(record))}};
  std::visit([&](const auto& held) { Fill(line, held); }, record);
  return line.dump(-1, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace dime::receiver

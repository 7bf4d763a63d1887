#include "forward/target.h"

#include <nlohmann/json.hpp>

#include "wire/portable/enums.h"
#include "wire/verdicts.h"
#include "wire/wire.h"

namespace dime::forward {
namespace {

// This is how long a pass counts by default.
constexpr Duration kVerdictLife = 30s;

}  // namespace

Target::Target(v1::Target whole) : shown(std::move(whole)) {
  if (shown.has_aircraft()) aircraft = std::move(*shown.mutable_aircraft());
  sender = std::move(*shown.mutable_sender());
}

bool Target::IsSuspect() const { return verifier::IsBlamed(wire::KnownState(state())); }

Time Target::StaleTime() const {
  const Time heard = wire::TimeOf(aircraft ? aircraft->last_seen_time() : sender.last_seen_time());
  const Time stale = wire::TimeOf(location().receive_time()) + kVerdictLife;
  // One that is still heard stays on show at its last position, unless that would keep it green.
  return IsVerifiedOrTrusted(state()) || heard < stale ? stale : heard + kVerdictLife;
}

std::string Target::ToJson() const {
  const nlohmann::ordered_json head = {{"name", name()},
                                       {"removed", false},
                                       {"state", v1::TrustState_Name(state())},
                                       {"label", label()},
                                       {"det", det()},
                                       {"det_proven", aircraft.has_value()},
                                       {"impostor", is_impostor()},
                                       {"only_apps", shown.only_apps()},
                                       {"known_as", shown.known_as()},
                                       {"claims_to_be", shown.claims_to_be()},
                                       {"address", sender.address()},
                                       {"reasons", wire::ReasonCodesOf(sender)},
                                       {"stale_time", FormatTime(StaleTime())}};
  std::string text = head.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
  text.pop_back();
  const auto add = [&](const char* key, const google::protobuf::Message& message) {
    text += Cat(",\"", key, "\":", wire::ToJson(message, wire::JsonLayout::kOneLine));
  };
  if (location().has_latitude()) add("location", location());
  if (aircraft) add("aircraft", *aircraft);
  add("sender", sender);
  return text + "}";
}

}  // namespace dime::forward

#pragma once

#include <functional>

#include "verifier/model/policy.h"
#include "wire/portable/senders.h"

// Makes targets of verdicts, by the rules of verifier/rules/target.h. It reads the API's messages,
// because an aircraft is joined from those of several replicas.
namespace dime::wire {

// Returns null for an address that is not being observed.
using FindSender = std::function<const v1::Sender*(const std::string& address)>;

v1::Target TargetOf(const v1::Aircraft& aircraft, const FindSender& find);
// Returns nothing if `aircraft` accounts for the address. That is the aircraft with the sender's
// DET, or null if none is listed.
std::optional<v1::Target> TargetOf(const v1::Sender& sender, const v1::Aircraft* aircraft,
                                   const verifier::Policy& policy);

// Takes a Location or a Movement.
template <typename Place>
std::optional<drip::Position> PositionIn(const Place& place) {
  if (!place.has_latitude()) return std::nullopt;
  return drip::Position{place.latitude(), place.longitude()};
}

}  // namespace dime::wire

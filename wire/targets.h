#pragma once

#include "wire/verdicts.h"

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
// Adds the targets of the senders and aircraft that it has.
void AddTargets(const verifier::Policy& policy, v1::VerifyFramesResponse& response);

// Takes a Location or a Movement.
template <typename Place>
std::optional<drip::Position> PositionIn(const Place& place) {
  if (!place.has_latitude()) return std::nullopt;
  return drip::Position{place.latitude(), place.longitude()};
}
verifier::Filter::Subject SubjectOf(v1::TrustState state, const std::string& det,
                                    std::optional<drip::Position> position);
inline verifier::Filter::Subject SubjectOf(const v1::Target& target) {
  return SubjectOf(target.state(), target.det(), PositionIn(target.movement()));
}
// Checks the whole filter, and returns all of it but the receiver.
absl::StatusOr<verifier::Filter> FromProto(const v1::TargetFilter& filter);

}  // namespace dime::wire

#include "verifier/live/filter.h"

namespace dime::verifier {
namespace {

bool IsIn(const Area& area, const std::optional<TimedLocation>& heard) {
  return heard && heard->location.position && area.Contains(*heard->location.position);
}

bool Admits(const Filter& filter, TrustState state, const std::optional<drip::Det>& det) {
  const std::vector<TrustState>& states = filter.states;
  return (states.empty() || std::find(states.begin(), states.end(), state) != states.end()) &&
         (!filter.det || filter.det == det);
}

}  // namespace

bool Area::Contains(drip::Position position) const {
  const bool past_west = position.longitude >= south_west.longitude;
  const bool before_east = position.longitude <= north_east.longitude;
  const bool wraps = south_west.longitude > north_east.longitude;
  return position.latitude >= south_west.latitude && position.latitude <= north_east.latitude &&
         (wraps ? past_west || before_east : past_west && before_east);
}

bool Filter::Matches(const Verdict& sender) const {
  const auto matches = [&](const auto& signer) {
    return Admits(*this, sender.state, signer.det) &&
           (!area || IsIn(*area, signer.authenticated_location) ||
            IsIn(*area, sender.claims.location));
  };
  return matches(sender) ||
         std::any_of(sender.other_signers.begin(), sender.other_signers.end(), matches);
}

bool Filter::Matches(const Subject& subject) const {
  return Admits(*this, subject.state, subject.det) &&
         (!area || (subject.position && area->Contains(*subject.position)));
}

}  // namespace dime::verifier

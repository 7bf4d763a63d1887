#pragma once

#include <vector>

#include "verifier/model/verdict.h"

namespace dime::verifier {

// `south_west` may lie east of `north_east`, across the antimeridian.
struct Area {
  drip::Position south_west;
  drip::Position north_east;

  bool Contains(drip::Position position) const;
};

// All that is set must hold.
struct Filter {
  std::vector<TrustState> states;
  std::optional<drip::Det> det;
  std::optional<Area> area;

  bool Matches(const Verdict& sender) const;
  // One thing that a filter may find: a DET, if any, in a state at a place.
  struct Subject {
    TrustState state = TrustState::kNone;
    std::optional<drip::Det> det;
    std::optional<drip::Position> position;
    bool operator==(const Subject&) const = default;
  };
  bool Matches(const Subject& subject) const;
};

}  // namespace dime::verifier

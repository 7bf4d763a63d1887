#pragma once

#include "drip/position.h"
#include "simulator/issuer.h"

// What the seeds and the targets agree on.
namespace dime::fuzz {

inline constexpr Time kStart = FromUnixSeconds(1'780'315'200);
inline constexpr drip::Position kCentre = {47.1, 8.2};
inline constexpr std::array<uint32_t, 11> kLinkTypes = {105, 127, 187, 201, 251, 254,
                                                        256, 272, 119, 163, 192};

struct World {
  simulator::Random random{1};
  simulator::Hierarchy dime{{kStart - 1h, kStart + 1h}, random};
  simulator::Credentials aircraft = dime.NewAircraft(random);
};

}  // namespace dime::fuzz

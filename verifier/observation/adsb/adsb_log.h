#pragma once

#include <map>

#include "drip/adsb/fragments.h"
#include "verifier/observation/adsb/tesla_receiver.h"

namespace dime::verifier {

// Each receiver gives a squitter its own time, so its copies are known by their content, within a
// stretch of this length.
inline constexpr Duration kSameSquitter = 10s;

// What an observation keeps only for an ADS-B address.
struct AdsbLog {
  using Joiners = std::map<drip::adsb::Kind, drip::adsb::Joiner>;
  // What one receiver has heard. Reports from two clocks could pair up into a wrong position.
  struct Lane {
    ReportReader claims;
    Joiners joiners;
  };

  std::map<ReceiverId, Lane> lanes;
  Joiners pooled;
  RecentDigests<uint32_t, 64> squitters;
  ReceiverId last_mover = 0;  // Whose report gave the claimed position.
  std::string callsign;
  TeslaReceiver tesla;

  size_t Footprint() const {
    constexpr size_t kNodeBytes = 64;
    size_t joiners = pooled.size();
    for (const auto& lane : lanes) joiners += lane.second.joiners.size();
    return sizeof(*this) + lanes.size() * (sizeof(Lane) + kNodeBytes) +
           joiners * (sizeof(drip::adsb::Joiner) + kNodeBytes) + squitters.Footprint() +
           tesla.Footprint();
  }
};

}  // namespace dime::verifier

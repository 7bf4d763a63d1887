#pragma once

#include <vector>

#include "verifier/model/verdict.h"

namespace dime::verifier {

inline constexpr size_t kMaxImpostorsListed = 32;

// What one key has signed, with the addresses that have proved its DET and those that only claim
// it. Parts from different partitions or times can be joined in any order.
struct AircraftVerdict {
  struct Radio {
    drip::Address address;
    TrustState state;
  };

  drip::Det det;
  Duration pass_life{};
  std::vector<Radio> senders;         // The best state first.
  std::vector<Radio> closed_senders;  // The same, of those whose observations are over.
  // The one with the newest signed time, so that a late relay cannot drag the aircraft back.
  std::optional<TimedLocation> authenticated_location;
  LatestMessages signed_messages;
  Time last_seen;    // When any of its addresses was last heard.
  Time heard_until;  // As in AircraftFacts.
  std::vector<Radio> impostors;
  bool more_impostors = false;
  bool revoked = false;
  bool trusted = false;
  bool is_live = false;  // It has signed something lately.
  std::vector<JudgedSighting> sightings;
  std::string peer = {};
  bool only_apps = false;  // No fixed receiver has heard it sign a position.

  TrustState state() const;
  // Whether it belongs on the live list.
  bool is_listed() const { return is_live && authenticated_location; }
  // The addresses to show for it. Closed ones are shown only when there is no other.
  const std::vector<Radio>& radios() const { return senders.empty() ? closed_senders : senders; }
  bool HasSender(drip::Address address) const;

  void AddSender(const Radio& radio, bool is_closed);
  void AddImpostor(const Radio& radio);
  // Takes what else is known of the same DET. True if its position is now that of `part`.
  bool Add(const AircraftVerdict& part);
};

}  // namespace dime::verifier

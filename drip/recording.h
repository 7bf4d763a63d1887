#pragma once

#include <variant>
#include <vector>

#include "drip/endorsement.h"
#include "drip/frame.h"

namespace dime::drip {

// An observer's report of where a transmitter really was (RFC 9575 6.4.2).
struct Sighting {
  Address address;
  Position position;
  double radius_m = 0;
  // If this is set, the report is of that aircraft and not of an address.
  std::optional<Det> aircraft = std::nullopt;
  bool operator==(const Sighting&) const = default;
};

inline constexpr double kMaxSightingRadiusMetres = 100'000;
inline absl::Status CheckSighting(const Sighting& sighting) {
  DIME_RETURN_IF_ERROR(At("position", CheckPosition(sighting.position)));
  if (sighting.radius_m > 0 && sighting.radius_m <= kMaxSightingRadiusMetres) {
    return absl::OkStatus();
  }
  return Invalid("radius_m: must be above 0 and at most ", kMaxSightingRadiusMetres);
}

struct EncodedEndorsement {
  Bytes bytes;
  bool operator==(const EncodedEndorsement&) const = default;
};
struct EncodedCertificate {
  Bytes der;
  bool operator==(const EncodedCertificate&) const = default;
};
// A denial is DNSSEC's proof that a DET is not registered. `zone_digits` is the length of the
// denying zone's prefix, in hex digits.
struct Denial {
  Det det;
  size_t zone_digits = 0;
  // This is the time up to which the zone vouches for the denial, which a cache can serve long
  // after that. If it is empty, the time at which the denial was learned is used.
  std::optional<Time> current_until;
  bool operator==(const Denial&) const = default;
};

// A fact is something other than a frame that bears on a verdict. A false fact cannot make a sender
// Verified: endorsements and certificates are checked, and the other kinds cannot cause a pass.
struct Fact {
  Time time;
  std::variant<Sighting, EncodedEndorsement, EncodedCertificate, Denial> what;
  // This is empty, or an excerpt of a status list that shows whether the DET of an endorsement, a
  // certificate or a denial is withdrawn. A denial that has one counts only as that list does.
  Bytes status_list = {};
  bool operator==(const Fact&) const = default;
};

using Record = std::variant<Frame, Fact>;
inline Time TimeOf(const Record& record) {
  return std::visit([](const auto& held) { return held.time; }, record);
}

}  // namespace dime::drip

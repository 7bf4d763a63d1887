#pragma once

#include <vector>

#include "drip/adsb/overlay.h"

// Signed keys and tokens take several frames. `kind` is always one of their four.
namespace dime::drip::adsb {

// The last frame is the XOR of the others, and may be left out.
std::vector<Overlay> Fragment(Kind kind, uint32_t address, ByteView message,
                              const Profile& profile);
size_t FragmentNumberOf(Kind kind, const Overlay& overlay);

// Joins the fragments of one kind from one address.
class Joiner {
 public:
  struct Joined {
    Bytes bytes;  // With its padding.
    // The XOR frame agrees with all the others, so these are no mixture of two messages.
    bool sure = false;
    Time oldest = kLatestTime;  // When the first of its fragments was heard.
  };

  // Empty while too few are there, and for a repeat. Fails for a malformed fragment.
  absl::StatusOr<std::optional<Joined>> Add(Kind kind, const Overlay& overlay, Time time,
                                            const Profile& profile);

 private:
  struct Held {
    std::array<uint8_t, 31> bits{};
    Time time;
  };
  std::array<std::optional<Held>, 8> held_;
};

}  // namespace dime::drip::adsb

#include "tests/flights/shrink.h"

#include <fstream>

#include "receiver/json_writer.h"
#include "tests/flights/invariants.h"
#include "verifier/keys/anchors.h"

namespace dime::test {

RandomFlight Shrink(RandomFlight flight) {
  for (Frames* frames : {&flight.attack, &flight.from_wrong_receiver, &flight.honest}) {
    // It tries to leave out ever shorter stretches, from the end backwards.
    for (size_t length = frames->size(); length > 0; length /= 2) {
      for (size_t end = frames->size(); end > 0; end -= std::min(length, end)) {
        const auto stop = frames->begin() + static_cast<ptrdiff_t>(end);
        const auto start = stop - static_cast<ptrdiff_t>(std::min(length, end));
        const Frames left_out(start, stop);
        const auto place = frames->erase(start, stop);
        if (CheckInvariants(flight).ok()) frames->insert(place, left_out.begin(), left_out.end());
      }
    }
  }
  return flight;
}

absl::Status WriteFlight(const RandomFlight& flight, const std::string& name) {
  std::ofstream frames(name + ".jsonl");
  for (const drip::Frame& frame : flight.Attacked()) frames << receiver::ToJsonLine(frame);
  for (const drip::Fact& fact : flight.sightings) frames << receiver::ToJsonLine(fact);
  std::ofstream anchors(name + ".anchors");
  for (const verifier::Anchor& anchor : flight.trust.anchors)
    anchors << verifier::FormatAnchor(anchor.identity) << "\n";
  return frames.flush() && anchors.flush()
             ? absl::OkStatus()
             : absl::InternalError(Cat("cannot write ", name, ".jsonl"));
}

}  // namespace dime::test

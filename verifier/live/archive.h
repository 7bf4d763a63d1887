#pragma once

#include <vector>

#include "verifier/airspace.h"

namespace dime::verifier {

// Keeps one tenant's observations beyond memory. It is called while ingest waits, one call at a
// time, so it must never block.
class Archive {
 public:
  virtual ~Archive() = default;
  // `opened` tells one observation of an address from the next. `proven` says that the sender's
  // evidence has passed. `encoded` is as in a Batch, or is empty.
  virtual void Add(const drip::Frame& frame, std::string_view encoded, Time opened,
                   bool proven) = 0;
  virtual void Close(const Verdict& verdict, Time opened, const std::vector<drip::Fact>& facts) = 0;
  // It may ask `airspace` for the verdicts of open observations.
  virtual void AdvanceTo(Time now, const Airspace& airspace) = 0;

  // The open observations of which frames have been lost, which a snapshot must remember.
  virtual std::vector<drip::Address> Incomplete() const = 0;
  virtual void MarkIncomplete(drip::Address address) = 0;
};

}  // namespace dime::verifier

#pragma once

#include <absl/functional/function_ref.h>

#include <vector>

#include "drip/adsb/overlay.h"
#include "verifier/model/reception.h"
#include "verifier/observation/adsb/report_reader.h"

namespace dime::verifier {

// An ADS-B message with a MAC, and its timely copies: one for each receiver.
struct MacedMessage {
  drip::adsb::Overlay overlay;
  drip::adsb::Kind kind;
  Time sent;
  absl::InlinedVector<Reception, 1> copies;
};

// The authentic messages of one key chain. A position takes two of them, so the recent ones are
// kept and read in the order sent, whichever receiver delivers them and however late. Only the
// chain's owner can fill it.
class AuthenticReports {
 public:
  // Is given a message, some of its copies, and the position that it gives, if any.
  using Visit = absl::FunctionRef<void(const MacedMessage&, std::span<const Reception>,
                                       const std::optional<drip::Message>&)>;

  // Visits each copy that is new, or that gives a position only now. Messages are kept for `life`.
  void Add(MacedMessage message, Duration life, Visit visit);
  bool Has(const MacedMessage& message) const;
  const ReportReader& reader() const { return reader_; }
  size_t Footprint() const;

 private:
  friend class Snapshot;

  struct Entry {
    MacedMessage message;
    std::optional<drip::Message> location;
  };

  std::vector<Entry> entries_;  // By the time sent.
  ReportReader before_;         // As it was before the first of them.
  ReportReader reader_;         // As it is after the last.
};

}  // namespace dime::verifier

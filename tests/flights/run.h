#pragma once

#include "tests/flights/flight.h"
#include "tests/reference/judge.h"
#include "verifier/airspace.h"

namespace dime::test {

// One verifier that hears some of a flight's frames, a second at a time, and has that flight's DNS.
class Run {
 public:
  // With `come_late`, each receiver delivers its frames after a delay of its own, in stalled
  // batches or out of order, but within the time that a live verifier allows.
  Run(const RandomFlight& flight, Frames frames, bool come_late);

  void HearUntil(Time time);
  void Finish();

  std::vector<verifier::Verdict> Senders() const;
  const verifier::Airspace& airspace() const { return airspace_; }
  // The final verdicts, and all that they were reached from.
  reference::Verdicts Verdicts() const;
  reference::Traffic Traffic() const;

 private:
  struct Arrival {
    Time time;
    drip::Frame frame;
  };

  // False if no look-up was wanted.
  bool AnswerDns(Time now);

  const RandomFlight& flight_;
  std::vector<Arrival> arrivals_;
  size_t next_ = 0;
  size_t next_reload_ = 0;
  Time now_;
  std::vector<verifier::DnsAnswer> answers_;
  verifier::Airspace airspace_;
};

}  // namespace dime::test

#include "verifier/rules/tesla.h"

namespace dime::verifier {

std::optional<Cause> CheckTimeliness(Time sent, const Reception& reception, const Policy& policy) {
  // Rule 11.1: a message must come before its key could be known. This is TESLA's one safety rule
  // (RFC 4082 3.5), and it goes by the receiver's clock, never by the sender's.
  if (reception.time_is_guess) return Cause{Reason::kReceptionTimeUnknown};
  const Time latest = reception.last + policy.adsb_clock_bound;
  if (latest >= drip::adsb::DisclosureOf(drip::adsb::IntervalOf(sent)))
    return Cause{Reason::kMessageLate, InSeconds(reception.last - sent)};
  // Rule 11.2: a receiver that hears a message or a key before its time has a slow clock. The
  // message's MAC may never be checked, so it is believed: a forger gains Unverifiable at most.
  if (sent > latest) return Cause{Reason::kClocksDisagree, InSeconds(sent - reception.last)};
  return std::nullopt;
}

// A timely message always lies within this, so it never fails on time.
drip::Validity ValidityOfMessage(Time sent) { return {sent, sent + 2 * drip::adsb::kInterval}; }

std::optional<Duration> EarlinessOfKey(int64_t interval, Time heard, const Policy& policy) {
  const Duration early = drip::adsb::DisclosureOf(interval) - heard;
  return early > policy.adsb_clock_bound ? std::optional(early) : std::nullopt;
}

// Rule 11.3: the messages that such a receiver hears count for nothing for a while. A key proves
// itself, so it is taken unless it is far too early.
int64_t LatestKeyAt(Time heard, const Policy& policy) {
  return drip::adsb::IntervalOf(heard + policy.freshness);
}

bool IsFromSlowClock(Time heard, Time found_slow) {
  constexpr Duration kSlowClockMemory = 30s;
  return heard - found_slow <= kSlowClockMemory;
}

// Rule 11.4: a wrong MAC counts only if its receiver had heard the chain before. An earlier message
// may be of the chain before a restart.
bool BadMacCounts(Time heard, Time chain_first_heard, const Policy& policy) {
  return heard > chain_first_heard + policy.reorder_window;
}

}  // namespace dime::verifier

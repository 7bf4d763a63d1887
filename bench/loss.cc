// How long an aircraft takes to become Verified when frames are lost.
#include "bench/bench.h"
#include "bench/traffic.h"
#include "verifier/airspace.h"

namespace dime::bench {
namespace {

constexpr size_t kLossyFlights = 101;
constexpr int kLongestWaitSeconds = 1800;
// The aircraft has flown for up to this long before it is heard, which covers a round of its Links.
constexpr int kLongestHeadStartSeconds = 64;

// Returns the seconds from the start of listening until it is first Verified, or the longest wait.
int SecondsUntilVerified(simulator::Schedule schedule, double loss, bool knows_hda, uint64_t seed) {
  simulator::Random random(seed);
  const simulator::Hierarchy dime({kStart - 24h, kStart + 24h}, random);
  const drip::Address address({0xC2, 0, 0, 0, 0, 1});
  simulator::Transmitter aircraft({.address = address,
                                   .credentials = dime.NewAircraft(random),
                                   .flight = {{47.1, 8.2}},
                                   .schedule = schedule});
  verifier::Airspace airspace({}, verifier::DnsUse::kNever, {});
  airspace.SetTrust({{{dime.apex.identity}}});
  if (knows_hda) {
    for (const drip::Endorsement& link : dime.hda.chain) airspace.keys().Supply(link);
  }
  std::bernoulli_distribution is_lost(loss);
  const int head_start = static_cast<int>(random() % kLongestHeadStartSeconds);
  for (int second = -head_start; second < kLongestWaitSeconds; ++second) {
    std::vector<drip::Frame> frames;
    aircraft.Transmit(kStart + second * 1s, frames).IgnoreError();
    std::erase_if(frames, [&](const drip::Frame&) { return second < 0 || is_lost(random); });
    airspace.AdvanceTo(kStart + second * 1s);
    airspace.Hear(frames);
    const std::optional<verifier::Verdict> verdict = airspace.Judge(address, false, false);
    if (verdict && verifier::IsBlamed(verdict->state)) return -1;
    if (verdict && verdict->state == verifier::TrustState::kVerified) return second + 1;
  }
  return kLongestWaitSeconds;
}

}  // namespace

absl::Status Loss() {
  using enum simulator::Schedule;
  Print("median seconds until Verified, of %d flights; %d means longer", kLossyFlights,
        kLongestWaitSeconds);
  Print("loss                            0%%   10%%   30%%   50%%   60%%");
  for (const auto& [name, schedule] :
       {std::pair("legacy", kLegacy), {"bursts", kLegacyBursts}, {"extended", kExtended}}) {
    for (const bool knows_hda : {true, false}) {
      std::string row;
      for (const double loss : {0.0, 0.1, 0.3, 0.5, 0.6}) {
        std::vector<int> seconds;
        for (uint64_t seed = 0; seed < kLossyFlights; ++seed)
          seconds.push_back(SecondsUntilVerified(schedule, loss, knows_hda, seed));
        std::ranges::sort(seconds);
        if (seconds.front() < 0) return absl::InternalError("an honest aircraft was blamed");
        row += absl::StrFormat("%6d", seconds[kLossyFlights / 2]);
      }
      Print("%-9s %-18s%s", name, knows_hda ? "the HDA is known" : "only the apex is", row);
    }
  }
  return absl::OkStatus();
}

}  // namespace dime::bench

// usage: dime_flights [--verdicts] COUNT [FIRST_SEED]
// Holds the verifier to its invariants over seeded flights, on every core. With --verdicts, it
// prints each flight's verdicts instead.
#include <absl/strings/numbers.h>

#include <atomic>
#include <filesystem>
#include <iostream>
#include <mutex>
#include <thread>

#include "tests/flights/invariants.h"
#include "tests/flights/shrink.h"
#include "tests/flights/verdicts.h"

namespace dime::test {
namespace {

constexpr uint64_t kProgressInterval = 10'000;
// With fewer flights than this, the shares below say little.
constexpr uint64_t kEnoughForShares = 500;

struct Totals {
  uint64_t flights = 0;
  uint64_t broken = 0;
  uint64_t green = 0;
  uint64_t attacks_blamed = 0;
  uint64_t relays_green = 0;
  uint64_t receivers_blamed = 0;
  uint64_t revoked = 0;
  uint64_t compared = 0;
  uint64_t first_broken = UINT64_MAX;
};

Totals Fly(uint64_t first, uint64_t count) {
  Totals totals;
  std::mutex mutex;
  std::atomic<uint64_t> next = first;
  const auto work = [&] {
    for (uint64_t seed = next++; seed < first + count; seed = next++) {
      const absl::StatusOr<FlightOutcome> outcome = CheckInvariants(RandomFlight::Draw(seed));
      const std::lock_guard lock(mutex);
      if (++totals.flights % kProgressInterval == 0) std::cerr << totals.flights << " flights\n";
      if (!outcome.ok()) {
        ++totals.broken;
        totals.first_broken = std::min(totals.first_broken, seed);
        std::cerr << "seed " << seed << ": " << outcome.status().message() << "\n";
        continue;
      }
      totals.green += outcome->was_green ? 1 : 0;
      totals.attacks_blamed += outcome->attack_was_blamed ? 1 : 0;
      totals.relays_green += outcome->attack_was_green ? 1 : 0;
      totals.receivers_blamed += outcome->receiver_was_blamed ? 1 : 0;
      totals.revoked += outcome->was_revoked ? 1 : 0;
      totals.compared += outcome->was_compared ? 1 : 0;
    }
  };
  std::vector<std::thread> threads(std::max(1U, std::thread::hardware_concurrency()));
  for (std::thread& thread : threads) thread = std::thread(work);
  for (std::thread& thread : threads) thread.join();
  return totals;
}

void WriteShrunk(uint64_t seed) {
  const RandomFlight flight = Shrink(RandomFlight::Draw(seed));
  const std::string name =
      (std::filesystem::temp_directory_path() / Cat("dime-flight-", seed)).string();
  const absl::Status written = WriteFlight(flight, name);
  std::cerr << "seed " << seed << ", shrunk to " << flight.Attacked().size()
            << " frames: " << CheckInvariants(flight).status().message() << "\n"
            << (written.ok() ? Cat("dime verify ", name, ".jsonl --anchors ", name, ".anchors")
                             : MessageOf(written))
            << "\n";
}

}  // namespace
}  // namespace dime::test

int main(int argc, char** argv) {
  uint64_t count = 0;
  uint64_t first = 0;
  const bool prints_verdicts = argc > 1 && std::string_view(argv[1]) == "--verdicts";
  if (prints_verdicts) --argc, ++argv;
  if (argc < 2 || argc > 3 || !absl::SimpleAtoi(argv[1], &count) ||
      (argc == 3 && !absl::SimpleAtoi(argv[2], &first))) {
    std::cerr << "usage: dime_flights [--verdicts] COUNT [FIRST_SEED]\n";
    return 2;
  }
  if (prints_verdicts) {
    for (uint64_t seed = first; seed < first + count; ++seed)
      std::cout << seed << ": " << VerdictsOf(dime::test::RandomFlight::Draw(seed)) << "\n";
    return 0;
  }
  const dime::test::Totals totals = dime::test::Fly(first, count);
  std::cout << totals.flights << " flights, of which " << totals.broken
            << " broke an invariant. The aircraft was Verified in " << totals.green
            << ", an attack was blamed in " << totals.attacks_blamed
            << ", a relay was Verified at the signed position in " << totals.relays_green
            << ", a receiver was blamed in " << totals.receivers_blamed
            << ", and the aircraft was revoked in " << totals.revoked
            << ". The reference judge agreed in " << totals.compared << ".\n";
  if (totals.broken > 0) dime::test::WriteShrunk(totals.first_broken);
  // A verifier that never decides would keep every invariant.
  const bool has_decided =
      count < dime::test::kEnoughForShares ||
      (totals.green > count / 2 && totals.attacks_blamed > count / 10 && totals.relays_green > 0 &&
       totals.receivers_blamed > 0 && totals.revoked > 0);
  if (!has_decided) std::cerr << "too few flights reached a verdict\n";
  return totals.broken == 0 && has_decided ? 0 : 1;
}

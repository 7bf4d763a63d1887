// The verifier's core on one thread, beside libsodium alone, and under a flood. Times are CPU time.
#include <malloc.h>
#include <sodium.h>

#include <cstdio>
#include <ctime>

#include "simulator/fleet.h"
#include "verifier/airspace.h"

namespace dime::bench {
namespace {

constexpr Time kStart = FromUnixSeconds(1'780'315'200);
constexpr size_t kAircraft = 2000;
// By then every Link has been heard, and every buffer has its full size.
constexpr int kWarmUpSeconds = 70;
constexpr int kMeasuredSeconds = 16;
constexpr uint32_t kFloodPerSecond = 62'500;

double CpuSeconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

double HeapMegabytes() {
  const struct mallinfo2 heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd) / 1e6;
}

double BareSignaturesPerSecond(const simulator::Credentials& signer) {
  constexpr int kCount = 20'000;
  const drip::Bytes message(112);  // What a Manifest of eight hashes signs.
  const drip::Signature signature = signer.key->Sign(message).value();
  const double start = CpuSeconds();
  int good = 0;
  for (int i = 0; i < kCount; ++i) {
    good += crypto_sign_verify_detached(signature.data(), message.data(), message.size(),
                                        signer.identity.key.data()) == 0
                ? 1
                : 0;
  }
  return good / (CpuSeconds() - start);
}

class Bench {
 public:
  Bench() { airspace_.SetTrust({{{dime_.apex.identity}}}); }

  // Aircraft served by one CPU second. The flood's own cost is left out.
  double Fly(int seconds, uint32_t flood_per_second) {
    double spent = 0;
    for (int second = 0; second < seconds; ++second, now_ += 1s) {
      const std::vector<drip::Frame> frames = fleet_.sky.Second(now_).value();
      const double start = CpuSeconds();
      for (const drip::Frame& frame : frames) {
        airspace_.AdvanceTo(frame.time);
        airspace_.Hear(frame).IgnoreError();
      }
      spent += CpuSeconds() - start;
      drip::Frame forged = frames.back();
      for (uint32_t i = 0; i < flood_per_second; ++i) {
        forged.address = drip::Address(
            drip::ByteReader(drip::AsBytes({reinterpret_cast<const char*>(&++forged_), 6}))
                .Array<6>());
        airspace_.Hear(forged).IgnoreError();
      }
    }
    return static_cast<double>(kAircraft) * seconds / spent;
  }

  size_t CountVerified() {
    return std::count_if(fleet_.members.begin(), fleet_.members.end(), [&](const auto& member) {
      return airspace_.Judge(member.address)->state == verifier::TrustState::kVerified;
    });
  }
  const simulator::Credentials& signer() const { return dime_.apex; }

 private:
  simulator::Random random_{1};
  simulator::Hierarchy dime_{{kStart - 1h, kStart + 1h}, random_};
  simulator::Fleet fleet_ = simulator::NewFleet({.aircraft = kAircraft,
                                                 .unsigned_aircraft = 0,
                                                 .forgers = 0,
                                                 .replayers = 0,
                                                 .receivers = 1,
                                                 .loss = 0,
                                                 .schedules = {simulator::Schedule::kLegacy}},
                                                [this] { return dime_.NewAircraft(random_); })
                                .value();
  verifier::Airspace airspace_{{}, verifier::DnsUse::kNever, {}};
  Time now_ = kStart;
  uint64_t forged_ = 0;
};

int Run() {
  Bench bench;
  const double empty = HeapMegabytes();
  bench.Fly(kWarmUpSeconds, 0);
  const double calm = bench.Fly(kMeasuredSeconds, 0);
  const double before_flood = HeapMegabytes();
  const double bare = BareSignaturesPerSecond(bench.signer());
  const double flooded = bench.Fly(kMeasuredSeconds, kFloodPerSecond);
  std::printf("libsodium alone            %6.0f signatures a second\n", bare);
  std::printf("%zu legacy aircraft       %6.0f aircraft for each core, %.2f of that\n", kAircraft,
              calm, calm / bare);
  std::printf("  amid 1,000,000 addresses %6.0f aircraft for each core\n", flooded);
  std::printf("memory for each aircraft   %6.1f KB\n", (before_flood - empty) * 1000 / kAircraft);
  std::printf("memory for the flood       %6.0f MB\n", HeapMegabytes() - before_flood);
  std::printf("verified at the end        %6zu of %zu\n", bench.CountVerified(), kAircraft);
  return bench.CountVerified() == kAircraft ? 0 : 1;
}

}  // namespace
}  // namespace dime::bench

int main() { return dime::bench::Run(); }

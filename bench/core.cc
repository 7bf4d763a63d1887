// The verifier without gRPC, DNS or history.
#include <malloc.h>

#include <thread>

#include "bench/bench.h"
#include "bench/traffic.h"
#include "services/verifier/partitions/partition_router.h"
#include "services/verifier/tenants.h"

namespace dime::bench {
namespace {

constexpr size_t kBatchFrames = 1000;

// A whole fleet that takes off in the same second would count as a flood.
const verifier::Policy kRoomy = {.max_unproven_mib = 8192, .max_unproven_keys = 200'000};

// Traffic, and one airspace that hears it.
class Flight {
 public:
  explicit Flight(size_t aircraft, size_t receivers = 1, const verifier::Policy& policy = kRoomy)
      : traffic_(aircraft, kStart, receivers) {
    airspace_.emplace(policy, verifier::DnsUse::kNever, verifier::Airspace::Listener());
    airspace_->SetTrust(traffic_.Trust());
    airspace_->Hear(traffic_.UpperLinks());
  }

  void WarmUp(int seconds) {
    for (int second = 0; second < seconds; ++second) {
      Hear(traffic_.NextSecond());
      traffic_.TakeSignatures();
    }
    skipped_signatures_ = traffic_.signatures_checked();
  }

  // The baseline follows each second at once, so that a change in the machine's speed hits both.
  void MeasureSecond() {
    const std::vector<drip::Frame> frames = traffic_.NextSecond();
    spent_ += CpuSeconds([&] { Hear(frames); });
    bare_ += traffic_.BareSeconds();
    frames_ += frames.size();
    ++seconds_;
  }

  void Flood(uint32_t addresses) {
    drip::Frame forged = traffic_.NextSecond().back();
    traffic_.TakeSignatures();
    for (uint32_t number = 0; number < addresses; ++number) {
      drip::Bytes address = {0xEE, 0};
      drip::AppendU32Le(address, number);
      forged.address = drip::Address(drip::ByteReader(address).Array<6>());
      airspace_->Hear(forged).IgnoreError();
    }
  }

  absl::Status Check() {
    size_t verified = 0;
    for (size_t i = 0; i < traffic_.size(); ++i)
      verified += airspace_->Judge(traffic_.AddressAt(i))->state == verifier::TrustState::kVerified;
    return ExpectAllVerified(verified, traffic_.size());
  }

  void Land() { airspace_.reset(); }
  double spent() const { return spent_; }
  double ratio() const { return bare_ / spent_; }
  double bare_rate() const {
    return static_cast<double>(traffic_.signatures_checked() - skipped_signatures_) / bare_;
  }
  double aircraft_per_core() const {
    return static_cast<double>(traffic_.size()) * seconds_ / spent_;
  }
  double nanoseconds_per_frame() const { return spent_ * 1e9 / static_cast<double>(frames_); }

 private:
  void Hear(std::span<const drip::Frame> frames) {
    for (size_t start = 0; start < frames.size(); start += kBatchFrames) {
      const auto batch = frames.subspan(start, std::min(kBatchFrames, frames.size() - start));
      airspace_->AdvanceTo(batch.back().time);
      airspace_->Hear(batch);
    }
  }

  Traffic traffic_;
  std::optional<verifier::Airspace> airspace_;
  double spent_ = 0;
  double bare_ = 0;
  size_t frames_ = 0;
  size_t skipped_signatures_ = 0;
  int seconds_ = 0;
};

double HeapBytes() {
  const struct mallinfo2 heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd);
}

class SetClock final : public Clock {
 public:
  Time Now() const override { return now; }
  std::atomic<Time> now = kStart;
};

// Two halves of a fleet that stream into one tenant's partitions.
class Streams {
 public:
  static constexpr size_t kAircraft = 10'000;
  static constexpr size_t kPartitions = 16;

  Streams() : tenants_({.trust = halves_[0].Trust()}, clock_, nullptr) {
    tenants_.Use(services::NewLocalPartitions(tenants_, kPartitions));
    Send(Split(halves_[0].UpperLinks()));
  }

  // Wall seconds for one second of flight.
  double Fly(bool in_two_threads) {
    const Batches first = Split(halves_[0].NextSecond());
    const Batches second = Split(halves_[1].NextSecond());
    clock_.now = clock_.Now() + 1s;
    return Both(
        in_two_threads, [&] { Send(first); }, [&] { Send(second); });
  }
  void ForgetSignatures() {
    for (Traffic& half : halves_) half.TakeSignatures();
  }
  double CheckBare(bool in_two_threads) {
    return Both(
        in_two_threads, [&] { halves_[0].BareSeconds(); }, [&] { halves_[1].BareSeconds(); });
  }

  absl::Status Check() {
    std::vector<services::PartitionRouter::Asked> asked(kPartitions);
    for (size_t number = 0; number < kPartitions; ++number) {
      asked[number].partition = number;
      asked[number].question.mutable_senders()->mutable_filter()->add_states(
          v1::TRUST_STATE_VERIFIED);
      asked[number].question.mutable_range()->set_limit(kAircraft);
    }
    size_t verified = 0;
    for (const auto& answer : tenants_.partitions().Ask(asked, {}))
      verified += answer.value().senders_size();
    return ExpectAllVerified(verified, kAircraft);
  }

 private:
  using Batches = std::vector<std::vector<verifier::Batch>>;

  template <typename First, typename Second>
  static double Both(bool in_two_threads, First first, Second second) {
    return WallSeconds([&] {
      const std::jthread other = in_two_threads ? std::jthread(first) : std::jthread();
      if (!in_two_threads) first();
      second();
    });
  }

  Batches Split(const std::vector<drip::Frame>& frames) const {
    Batches batches;
    for (size_t i = 0; i < frames.size(); ++i) {
      if (i % kBatchFrames == 0) batches.emplace_back(kPartitions);
      batches.back()[tenants_.partitions().Of("", frames[i].address.bytes())].frames.push_back(
          frames[i]);
    }
    return batches;
  }
  void Send(const Batches& batches) const {
    for (const auto& batch : batches)
      tenants_.partitions().Append("", batch, services::Urgency::kAtOnce).IgnoreError();
  }

  std::array<Traffic, 2> halves_ = {Traffic(kAircraft / 2, kStart),
                                    Traffic(kAircraft / 2, kStart, 1, kAircraft / 2)};
  SetClock clock_;
  services::Tenants tenants_;
};

}  // namespace

absl::Status Core() {
  Flight flight(10'000);
  flight.WarmUp(Traffic::kSecondsUntilSteady);
  for (int second = 0; second < 32; ++second) flight.MeasureSecond();
  Print("libsodium alone        %6.0f signatures a second", flight.bare_rate());
  Print("10,000 aircraft        %6.0f aircraft for each core; %.2f of libsodium (target 0.7)",
        flight.aircraft_per_core(), flight.ratio());
  return flight.Check();
}

absl::Status Receivers() {
  Flight one(10'000);
  Flight five(10'000, 5);
  one.WarmUp(Traffic::kSecondsUntilSteady);
  five.WarmUp(Traffic::kSecondsUntilSteady);
  for (int second = 0; second < 8; ++second) {
    one.MeasureSecond();
    five.MeasureSecond();
  }
  Print("five receivers         %6.2f times the CPU of one (target 1.5)",
        five.spent() / one.spent());
  return five.Check();
}

absl::Status Scale() {
  constexpr size_t kMany = 100'000;
  Flight few(10'000);
  Flight many(kMany);
  few.WarmUp(Traffic::kSecondsUntilSteady);
  many.WarmUp(Traffic::kSecondsUntilSteady);
  for (int second = 0; second < 4; ++second) {
    few.MeasureSecond();
    many.MeasureSecond();
  }
  Print("100,000 aircraft       %6.0f ns a frame; %.2f times that of 10,000 (target 1.2)",
        many.nanoseconds_per_frame(), many.nanoseconds_per_frame() / few.nanoseconds_per_frame());
  DIME_RETURN_IF_ERROR(many.Check());
  const double flying = HeapBytes();
  many.Land();
  Print("  each of them         %6.1f KB (target 20)", (flying - HeapBytes()) / 1000 / kMany);
  return absl::OkStatus();
}

absl::Status Memory() {
  constexpr size_t kAircraft = 500;
  Flight flight(kAircraft, 1, {});
  flight.WarmUp(10min / 1s);  // Every buffer is then full.
  DIME_RETURN_IF_ERROR(flight.Check());
  const double flying = HeapBytes();
  flight.Flood(1'000'000);
  const double flooded = HeapBytes();
  DIME_RETURN_IF_ERROR(flight.Check());
  flight.Land();
  Print("a verified aircraft    %6.1f KB after ten minutes (target 20)",
        (flying - HeapBytes()) / 1000 / kAircraft);
  Print("1,000,000 addresses    %6.0f MB", (flooded - flying) / 1e6);
  return absl::OkStatus();
}

absl::Status Threads() {
  Streams streams;
  for (int second = 0; second < Traffic::kSecondsUntilSteady; ++second) streams.Fly(true);
  streams.ForgetSignatures();
  std::array<double, 2> spent{};
  std::array<double, 2> bare{};
  for (size_t second = 0; second < 20; ++second) {
    spent[second % 2] += streams.Fly(second % 2 == 1);
    bare[second % 2] += streams.CheckBare(second % 2 == 1);
  }
  Print("two threads            %6.2f times one (target 1.8); libsodium alone %.2f",
        spent[0] / spent[1], bare[0] / bare[1]);
  return streams.Check();
}

}  // namespace dime::bench

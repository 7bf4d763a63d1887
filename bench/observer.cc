// libdime-observer beside the core that it wraps, and its WebAssembly beside both.
#include "observer/observer.h"

#include <filesystem>
#include <fstream>
#include <sstream>

#include "bench/bench.h"
#include "bench/child.h"
#include "bench/traffic.h"
#include "receiver/json_writer.h"
#include "verifier/airspace.h"

namespace dime::bench {
namespace {

// An app sets its clock this often, and the core is told the time as often.
constexpr size_t kFramesOfTick = 1000;
constexpr size_t kObservedAircraft = 1000;
constexpr size_t kRoomyCap = 1 << 30;
constexpr int kObservedSeconds = 30;

// An observer, with the frames of one second in the form that an app would have them.
class App {
 public:
  explicit App(const Traffic& traffic) {
    const std::string anchors = verifier::FormatAnchor(traffic.Trust().anchors[0].identity);
    dime_observer_set_anchors(observer_.get(), anchors.data(), anchors.size());
    Hear(traffic.UpperLinks());
  }

  // Returns the CPU seconds that the library took.
  double Hear(std::span<const drip::Frame> frames) {
    std::vector<std::string> addresses;
    for (const drip::Frame& frame : frames) addresses.push_back(frame.address.ToString());
    return CpuSeconds([&] {
      for (size_t i = 0; i < frames.size(); ++i) {
        const drip::Frame& frame = frames[i];
        const dime_reception reception{.time = frame.time.time_since_epoch().count(),
                                       .latitude = frame.receiver_position->latitude,
                                       .longitude = frame.receiver_position->longitude,
                                       .address = addresses[i].c_str(),
                                       .receiver = frame.receiver.c_str(),
                                       .flags = DIME_HAS_COUNTER | DIME_HAS_POSITION,
                                       .counter = frame.counter.value_or(0)};
        if (i % kFramesOfTick == 0) dime_observer_set_time(observer_.get(), reception.time);
        dime_observer_hear(observer_.get(), &reception, DIME_MESSAGE, frame.data.data(),
                           frame.data.size());
      }
      dime_observer_set_time(observer_.get(), frames.back().time.time_since_epoch().count());
    });
  }

  // Returns how many of the changed targets are Verified aircraft.
  size_t TakeChanges() {
    constexpr std::string_view kVerified = R"("state":"TRUST_STATE_VERIFIED","label")";
    size_t verified = 0;
    for (const char* json = nullptr;
         dime_observer_next_changes(observer_.get(), &json) == DIME_OK;) {
      const std::string_view text = json;
      for (size_t at = 0; (at = text.find(kVerified, at + 1)) != std::string_view::npos;)
        ++verified;
    }
    return verified;
  }

 private:
  const std::unique_ptr<dime_observer, void (*)(dime_observer*)> observer_{
      dime_observer_new(kRoomyCap), dime_observer_free};
};

// Has Node.js and the native library each judge the same flights, and prints their ratio.
absl::Status CompareWithWasm(const char* name, simulator::Schedule schedule) {
  constexpr size_t kAircraft = 200;
  constexpr int kSeconds = 100;
  const Scratch scratch;
  Traffic traffic(kAircraft, kStart, 1, 0, schedule);
  App app(traffic);
  std::ofstream file(scratch.Path("frames.jsonl"));
  for (const drip::Frame& frame : traffic.UpperLinks()) file << receiver::ToJsonLine(frame);
  double native = 0;
  for (int second = 0; second < kSeconds; ++second) {
    const std::vector<drip::Frame> frames = traffic.NextSecond();
    for (const drip::Frame& frame : frames) file << receiver::ToJsonLine(frame);
    native += app.Hear(frames);
  }
  file.close();
  DIME_RETURN_IF_ERROR(ExpectAllVerified(app.TakeChanges(), kAircraft));
  Child node(scratch.Path("node.log"),
             {"node", "tests/e2e/measure_wasm.mjs", scratch.Path("frames.jsonl"),
              verifier::FormatAnchor(traffic.Trust().anchors[0].identity)});
  DIME_RETURN_IF_ERROR(node.Finish().status());
  double seconds = 0;
  size_t verified = 0;
  size_t packed_size = 0;
  std::istringstream(node.Output()) >> seconds >> verified >> packed_size;
  Print("%-8s schedule      %6.0f aircraft for each core; %.2f of the native library (target 0.2)",
        name, kAircraft * kSeconds / seconds, native / seconds);
  if (schedule == simulator::Schedule::kExtended)
    Print("the package's code     %6d KB gzipped (target 1,000)", packed_size / 1000);
  return ExpectAllVerified(verified, kAircraft);
}

}  // namespace

absl::Status Wasm() {
  if (!std::filesystem::exists("build/offline")) {
    Print("skipped: use ./dev wasm bench");
    return absl::OkStatus();
  }
  DIME_RETURN_IF_ERROR(CompareWithWasm("legacy", simulator::Schedule::kLegacy));
  return CompareWithWasm("extended", simulator::Schedule::kExtended);
}

absl::Status ObserverLibrary() {
  Traffic traffic(kObservedAircraft, kStart);
  App app(traffic);
  verifier::Airspace core({}, verifier::DnsUse::kNever, {});
  core.SetTrust(traffic.Trust());
  core.Hear(traffic.UpperLinks());
  double in_core = 0;
  double in_library = 0;
  double in_changes = 0;
  size_t verified = 0;
  for (int second = -Traffic::kSecondsUntilSteady; second < kObservedSeconds; ++second) {
    if (second == 0) in_core = in_library = in_changes = 0;
    const std::vector<drip::Frame> frames = traffic.NextSecond();
    traffic.TakeSignatures();
    in_core += CpuSeconds([&] {
      for (size_t start = 0; start < frames.size(); start += kFramesOfTick) {
        core.AdvanceTo(frames[start].time);
        core.Hear(std::span(frames).subspan(start, std::min(kFramesOfTick, frames.size() - start)));
      }
    });
    in_library += app.Hear(frames);
    in_changes += CpuSeconds([&] { verified = app.TakeChanges(); });
  }
  const double work = kObservedAircraft * kObservedSeconds;
  Print("the core               %6.0f aircraft for each core", work / in_core);
  Print("the library            %6.0f; %.2f of the core (target 0.9)", work / in_library,
        in_core / in_library);
  Print("  taking changes too   %6.0f, once a second", work / (in_library + in_changes));
  return ExpectAllVerified(verified, kObservedAircraft);
}

}  // namespace dime::bench

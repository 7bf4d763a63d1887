#include "services/verifier/history/recorder.h"

#include <map>

#include "tests/support/air.h"

namespace dime::test {
namespace {

using services::history::Recorder;

// Hears each of some senders once a second, and keeps what the recorder hands on.
struct RecordedTraffic {
  RecordedTraffic(Recorder::Options options, uint32_t senders, Time from, Time until) {
    const verifier::Airspace airspace({}, verifier::DnsUse::kNever, {});
    Time now;
    Recorder recorder(
        "default",
        [&](services::history::Entry entry, bool /*proven*/) {
          ++handed_on_at[now];
          EXPECT_TRUE(parts.try_emplace({entry.id, entry.number}, entry.part).second);
          return true;
        },
        std::move(options));
    for (now = from; now <= until; now += 1s) {
      recorder.AdvanceTo(now, airspace);
      for (uint32_t number = 0; number < senders; ++number) {
        drip::Frame frame{.time = now, .address = AddressOf(number)};
        frame.set_data(LocationAt(now));
        recorder.Add(frame, {}, kNoon + 1500ms, true);
      }
    }
  }

  std::map<Time, size_t> handed_on_at;
  std::map<std::pair<services::history::ObservationId, int32_t>, std::string> parts;
};

TEST(Recorder, SpreadsItsWritesOverEverySecond) {
  const RecordedTraffic traffic({}, 1000, kNoon + 2s, kNoon + 62s);
  EXPECT_EQ(traffic.handed_on_at.size(), 60);
  for (const auto& [time, count] : traffic.handed_on_at) EXPECT_LT(count, 120);
}

TEST(Recorder, AHolderThatTakesOverAtACutMakesTheSameParts) {
  const Time cut = kNoon + 47s;
  const RecordedTraffic first({.cut_offset = 7}, 3, kNoon + 2s, kNoon + 127s);
  const RecordedTraffic before({.cut_offset = 7}, 3, kNoon + 2s, cut);
  for (const Time start : {cut, kNoon + 30s}) {
    auto joined =
        RecordedTraffic({.cut_offset = 7, .recorded_until = cut}, 3, start, kNoon + 127s).parts;
    const size_t after = joined.size();
    joined.insert(before.parts.begin(), before.parts.end());
    EXPECT_EQ(joined.size(), after + before.parts.size());
    EXPECT_EQ(joined, first.parts);
  }
}

}  // namespace
}  // namespace dime::test

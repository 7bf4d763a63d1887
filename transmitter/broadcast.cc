#include "transmitter/broadcast.h"

#include <thread>

namespace dime::transmitter {
namespace {

using SteadyTime = std::chrono::steady_clock::time_point;

// The rest of a second's frames are dropped once they are this old, as after a suspend or with a
// very slow radio. A signature that is heard 15 s late looks like a replay.
constexpr Duration kOldestFrame = 4s;

// A lane holds the frames that one channel has yet to send.
class Lane {
 public:
  explicit Lane(const Channel& channel)
      : channel_(channel),
        transmitter_({.schedule = channel.transport == drip::Transport::kBt4
                                      ? drip::Schedule::kLegacy
                                      : drip::Schedule::kExtended}) {}

  SteadyTime due() const {
    return start_ + channel_.slowness * (next_ < frames_.size() ? frames_[next_].offset : 1s);
  }

  // Returns the frame that is due. A second's frames are made only as it begins, so that they have
  // the newest fix. It returns null once the aircraft has left `address`.
  absl::StatusOr<const drip::DueFrame*> Take(const Aircraft& aircraft, const drip::Address& address,
                                             Time wall) {
    const SteadyTime now = std::chrono::steady_clock::now();
    // The age is by the wall clock, because the steady one stands still during a suspend.
    if (next_ == frames_.size() || Apart(wall, made_) > kOldestFrame) {
      const Aircraft::Snapshot snapshot = aircraft.Now();
      // One frame of the new DET from the old address would tie two flights together.
      if (snapshot.address != address) return nullptr;
      start_ = due();
      clock_correction_ = snapshot.view.clock_correction;
      made_ = snapshot.time - clock_correction_;
      next_ = 0;
      DIME_ASSIGN_OR_RETURN(
          frames_, transmitter_.Second(snapshot.credentials, snapshot.state, snapshot.time));
    }
    // A frame that is late delays the others, since each must be held for its full time.
    if (const auto delay = now - due(); delay > 10ms) start_ += delay;
    return &frames_[next_++];
  }

  const Channel& channel() const { return channel_; }
  Duration clock_correction() const { return clock_correction_; }

 private:
  Channel channel_;
  drip::Transmitter transmitter_;
  std::vector<drip::DueFrame> frames_;
  size_t next_ = 0;
  SteadyTime start_;
  Time made_;
  Duration clock_correction_{};
};

}  // namespace

absl::Status Broadcast(Radio& radio, const Aircraft& aircraft, const drip::Address& address,
                       const Clock& clock, const receiver::Feed& feed) {
  std::vector<Lane> lanes;
  for (const Channel& channel : radio.channels()) lanes.emplace_back(channel);
  while (!feed.should_stop()) {
    const auto lane = std::ranges::min_element(lanes, {}, &Lane::due);
    const SteadyTime now = std::chrono::steady_clock::now();
    if (now < lane->due()) {
      std::this_thread::sleep_until(std::min(lane->due(), now + receiver::kStopCheckInterval));
      continue;
    }
    DIME_ASSIGN_OR_RETURN(const drip::DueFrame* due, lane->Take(aircraft, address, clock.Now()));
    if (due == nullptr) break;
    DIME_RETURN_IF_ERROR(radio.Send(lane - lanes.begin(), *due));
    drip::Frame sent{.time = clock.Now() + lane->clock_correction(),
                     .address = lane->channel().address,
                     .transport = lane->channel().transport,
                     .counter = due->counter};
    sent.set_data(due->data);
    feed.deliver(std::move(sent));
  }
  return absl::OkStatus();
}

}  // namespace dime::transmitter

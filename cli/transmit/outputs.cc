#include "cli/transmit/outputs.h"

#include "receiver/json_writer.h"
#include "transmitter/broadcast.h"

namespace dime::cli {
namespace {

constexpr size_t kMaxUnwrittenFrames = 4096;

// This stands for a Bluetooth controller when the frames only go to a file.
class NoRadio final : public transmitter::Radio {
 public:
  explicit NoRadio(const drip::Address& address) : address_(address) {}

  std::vector<transmitter::Channel> channels() const override {
    return {{drip::Transport::kBt4, address_}, {drip::Transport::kBt5, address_}};
  }
  std::string Describe() const override { return "writing frames, with no radio"; }
  absl::Status Send(size_t /*channel*/, const drip::DueFrame& /*frame*/) override {
    return absl::OkStatus();
  }

 private:
  const drip::Address address_;
};

}  // namespace

std::vector<Output> OutputsOf(const TransmitFlags& flags, const Clock& clock) {
  std::vector<Output> outputs;
  if (!flags.bluetooth.empty()) {
    outputs.push_back({flags.bluetooth, [&flags, &clock](const drip::Address& address) {
                         return OpenBluetooth(flags.bluetooth, flags.bluetooth_mode, address,
                                              clock);
                       }});
  }
  if (!flags.hostapd.empty())
    outputs.push_back({flags.hostapd, [&flags](const drip::Address& /*address*/) {
                         return transmitter::OpenHostapd(flags.hostapd);
                       }});
  if (!flags.HasRadio() && !flags.only_checks) {
    outputs.push_back(
        {"--out", [](const drip::Address& address) { return std::make_unique<NoRadio>(address); }});
  }
  return outputs;
}

absl::Status KeepSending(const Output& output, const transmitter::Aircraft& aircraft,
                         const Clock& clock, TransmitStatus& status, const receiver::Feed& feed) {
  return receiver::KeepConnected(output.name, feed, [&](const auto& connected) {
    std::string description;
    // A radio counts as working only once it has taken a frame.
    receiver::Feed noting = feed;
    noting.deliver = [&, is_first = true](drip::Frame frame) mutable {
      if (std::exchange(is_first, false)) {
        connected(description);
        status.NoteRadio(output.name, true);
      }
      feed.deliver(std::move(frame));
    };
    absl::Status result;
    // Each round is one flight, under an address of its own.
    while (result.ok() && !feed.should_stop()) {
      const drip::Address address = aircraft.Now().address;
      const absl::StatusOr<std::unique_ptr<transmitter::Radio>> radio = output.open(address);
      if (radio.ok()) description = (*radio)->Describe();
      result = radio.ok() ? transmitter::Broadcast(**radio, aircraft, address, clock, noting)
                          : radio.status();
    }
    status.NoteRadio(output.name, false);
    // A controller that refuses a command may only be busy.
    return absl::IsAborted(result) ? absl::UnavailableError(result.message()) : result;
  });
}

void FrameLog::Add(drip::Frame frame) {
  const MutexLock lock(mutex_);
  if (frames_.size() < kMaxUnwrittenFrames) {
    frames_.push_back(std::move(frame));
  } else {
    ++dropped_;
  }
}

absl::Status FrameLog::Write(WholeFile& file) {
  MutexLock lock(mutex_);
  std::vector<drip::Frame> frames = std::exchange(frames_, {});
  const size_t dropped = std::exchange(dropped_, 0);
  lock.unlock();
  if (dropped > 0) Warn(Cat("--out is too slow, so it lacks ", dropped, " frames"));
  for (drip::Frame& frame : frames) file.stream() << receiver::ToJsonLine(std::move(frame));
  return file.Flush();
}

}  // namespace dime::cli

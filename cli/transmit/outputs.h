#pragma once

#include "cli/output.h"
#include "cli/transmit/flags.h"
#include "cli/transmit/status.h"

namespace dime::cli {

// A radio that can be opened, and opened again.
struct Output {
  std::string name;
  std::function<absl::StatusOr<std::unique_ptr<transmitter::Radio>>(const drip::Address&)> open;
};
// `flags` and `clock` must outlive the result.
std::vector<Output> OutputsOf(const TransmitFlags& flags, const Clock& clock);

// Broadcasts until the feed stops. A radio that is unplugged is reported and tried again.
absl::Status KeepSending(const Output& output, const transmitter::Aircraft& aircraft,
                         const Clock& clock, TransmitStatus& status, const receiver::Feed& feed);

// This queues the frames for --out, so that a slow disk or reader never holds up a radio.
class FrameLog {
 public:
  void Add(drip::Frame frame);
  // Writes those that wait.
  absl::Status Write(WholeFile& file);

 private:
  Mutex mutex_;
  std::vector<drip::Frame> frames_ ABSL_GUARDED_BY(mutex_);
  size_t dropped_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace dime::cli

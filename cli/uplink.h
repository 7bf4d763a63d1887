#pragma once

#include "cli/streams.h"
#include "receiver/live/spool.h"

namespace dime::cli {

// Moves frames from the spool to the verifier: fresh ones live, the others as recordings.
class Uplink {
 public:
  // An empty `receiver` leaves each frame its own name.
  Uplink(const std::string& receiver, const Client& client, receiver::Spool& spool);

  // Fails only for what trying again cannot mend.
  absl::Status Pump(bool input_has_ended);
  // Returns how long to gather frames before the next call of Pump.
  Duration UntilNextBatch() const;
  // The verifier shows the receiver here, even while it hears nothing.
  void SetPosition(const std::optional<drip::Position>& position) { position_ = position; }

  bool connected() const { return connected_; }
  bool IsDone() const { return !spool_.HasLive() && (!keeps_history_ || spool_.size() == 0); }
  uint64_t sent_live() const { return sent_live_; }
  uint64_t sent_as_recording() const { return sent_as_recording_; }
  // Those that were dated ahead of the verifier's clock.
  uint64_t from_the_future() const { return from_the_future_; }

 private:
  std::vector<drip::Frame> Named(std::vector<drip::Frame> frames) const;
  void DropLaterThan(Time time, std::vector<drip::Frame>& frames);
  absl::Status SendLive();
  absl::Status SendRecording(bool input_has_ended);

  const Client& client_;
  FrameStream stream_;
  receiver::Spool& spool_;
  v1::StreamFramesRequest header_;
  std::optional<drip::Position> position_;
  std::string last_receiver_;
  Time last_batch_;
  Duration server_lead_{};  // How far the verifier's clock is ahead of ours.
  bool connected_ = true;
  bool keeps_history_ = true;
  bool drops_names_ = false;
  bool warned_of_refusal_ = false;
  uint64_t sent_live_ = 0;
  uint64_t sent_as_recording_ = 0;
  uint64_t from_the_future_ = 0;
};

}  // namespace dime::cli

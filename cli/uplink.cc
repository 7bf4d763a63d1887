#include "cli/uplink.h"

#include "base/system_clock.h"
#include "cli/output.h"
#include "wire/protocol.h"
#include "wire/recording_response.h"

namespace dime::cli {
namespace {

constexpr Duration kHeartbeatInterval = 5s;
constexpr size_t kFramesPerRecording = 50'000;
// A batch costs the verifier as much as some dozens of frames do, and a receiver hears only a few
// in this time. A batch with many frames is followed by the next at once.
constexpr Duration kBatchInterval = 250ms;
constexpr size_t kFramesOfLargeBatch = 1000;

}  // namespace

Uplink::Uplink(const std::string& receiver, const Client& client, receiver::Spool& spool)
    : client_(client), stream_(client), spool_(spool) {
  header_.set_receiver(receiver);
}

absl::Status Uplink::Pump(bool input_has_ended) {
  absl::Status status = SendLive();
  if (status.ok()) status = SendRecording(input_has_ended);
  // One frame under a foreign name must not stop the feed, or come back from its spool for ever.
  if (ErrorReasonOf(status) == wire::kReceiverNotAllowed && header_.receiver().empty() &&
      !std::exchange(drops_names_, true)) {
    Warn(Cat(status.message(), "; from now on all frames go under the credential's own name"));
    last_receiver_.clear();
    return absl::OkStatus();
  }
  if (!status.ok() && !IsTransient(status)) return status;
  if (!status.ok() && connected_) Warn(Cat(status.message(), "; keeping frames until it is back"));
  if (status.ok() && !connected_) Warn("the verifier is back");
  connected_ = status.ok();
  spool_.SetDraining(connected_ && keeps_history_);
  return absl::OkStatus();
}

// All feeds go by the verifier's clock, so that their batches arrive together and it can join them.
Duration Uplink::UntilNextBatch() const {
  constexpr Duration kShortestPause = kBatchInterval / 4;
  const Time earliest = SystemClock().Now() + server_lead_ + kShortestPause;
  return kShortestPause + kBatchInterval - earliest.time_since_epoch() % kBatchInterval;
}

std::vector<drip::Frame> Uplink::Named(std::vector<drip::Frame> frames) const {
  for (drip::Frame& frame : frames) {
    if (drops_names_ || !header_.receiver().empty()) frame.receiver = header_.receiver();
  }
  return frames;
}

// A frame from the future must not be kept until its time has come. It would then be imported, and
// by its receiver's clock an honest flight looks like a replay.
void Uplink::DropLaterThan(Time time, std::vector<drip::Frame>& frames) {
  const size_t dropped =
      std::erase_if(frames, [&](const drip::Frame& frame) { return frame.time > time; });
  if (dropped > 0 && from_the_future_ == 0)
    Warn(
        "frames that are dated ahead of the verifier's clock are dropped; set the receiver's "
        "clock");
  from_the_future_ += dropped;
}

absl::Status Uplink::SendLive() {
  for (bool is_large = true; is_large;) {
    std::vector<drip::Frame> frames = Named(spool_.TakeLive(wire::kMaxBatchFrames));
    is_large = frames.size() >= kFramesOfLargeBatch;
    const Time now = SystemClock().Now();
    if (frames.empty() && connected_ && Apart(now, last_batch_) < kHeartbeatInterval) break;
    v1::StreamFramesRequest batch = header_;
    // Frames carry their own positions, which this must not fill in with a later one.
    if (frames.empty() && position_) wire::Fill(*position_, *batch.mutable_receiver_position());
    // A heartbeat is for whichever receiver the input last named.
    if (!frames.empty()) last_receiver_ = frames.back().receiver;
    if (frames.empty() && !last_receiver_.empty()) batch.set_receiver(last_receiver_);
    const auto acknowledgement = stream_.Send(frames, std::move(batch));
    if (!acknowledgement.ok()) {
      spool_.PutBack(std::move(frames));
      return acknowledgement.status();
    }
    last_batch_ = now;
    sent_live_ += acknowledgement->accepted_count();
    std::vector<drip::Frame> untimely;
    for (const int index : acknowledgement->untimely_indexes()) {
      if (static_cast<size_t>(index) < frames.size()) untimely.push_back(frames[index]);
    }
    if (!acknowledgement->problems().empty() && !std::exchange(warned_of_refusal_, true)) {
      Warn(Cat("the verifier refused a frame: ", acknowledgement->problems(0).cause(),
               "; its clock says ", Show(acknowledgement->server_time())));
    }
    const Time server_time = wire::TimeOf(acknowledgement->server_time());
    server_lead_ = server_time - now;
    DropLaterThan(server_time, untimely);
    spool_.PutOld(std::move(untimely));
  }
  return absl::OkStatus();
}

absl::Status Uplink::SendRecording(bool input_has_ended) {
  if (!keeps_history_) return absl::OkStatus();
  std::vector<drip::Frame> frames = Named(spool_.TakeOld(kFramesPerRecording, input_has_ended));
  DropLaterThan(SystemClock().Now() + server_lead_, frames);
  if (frames.empty()) return absl::OkStatus();
  v1::ImportRecordingRequest request;
  request.set_receiver(header_.receiver());
  for (drip::Frame frame : frames) {
    // A clock that has been seen to be fast may have been so for these frames too.
    frame.time_is_guess |= from_the_future_ > 0;
    wire::Fill(frame, *request.add_frames());
  }
  const absl::Status status = client_.Call(request).status();
  if (status.ok()) {
    sent_as_recording_ += frames.size();
    return status;
  }
  spool_.PutOld(std::move(frames));
  // An app may stream frames, but may not add to the history.
  const bool lacks_role = absl::IsPermissionDenied(status) && ErrorReasonOf(status).empty();
  if (!absl::IsFailedPrecondition(status) && !lacks_role) return status;
  keeps_history_ = false;
  Warn(Cat("the verifier keeps no history", lacks_role ? " for this credential" : "",
           ", so frames that are too old to be live cannot be sent"));
  return absl::OkStatus();
}

}  // namespace dime::cli

#pragma once

#include <span>
#include <stop_token>

#include "cli/client.h"
#include "dime/v1/verifier.pb.h"
#include "drip/frame.h"

namespace dime::cli {

// The client's side of StreamFrames.
class FrameStream {
 public:
  // `client` must outlive this.
  explicit FrameStream(const Client& client);
  ~FrameStream();

  // Waits for the acknowledgement. After a failure, the next call opens a new stream. `batch` holds
  // what is to be sent beside `frames`.
  absl::StatusOr<v1::StreamFramesResponse> Send(std::span<const drip::Frame> frames,
                                                v1::StreamFramesRequest batch = {});

 private:
  struct Open;

  const Client& client_;
  std::unique_ptr<Open> open_;
  int64_t sequence_ = 0;
};

// Watches until `stop` is requested or `take` fails, and watches anew after each failure that may
// pass. `restart` is given that failure first, and can end the watching by returning it.
using Restart = std::function<absl::Status(const absl::Status&)>;
absl::Status KeepWatching(const Client& client, const v1::WatchSendersRequest& request,
                          const Restart& restart,
                          const std::function<absl::Status(const v1::WatchSendersResponse&)>& take,
                          const std::stop_token& stop = {});
absl::Status KeepWatching(const Client& client, const v1::WatchTargetsRequest& request,
                          const Restart& restart,
                          const std::function<absl::Status(const v1::WatchTargetsResponse&)>& take,
                          const std::stop_token& stop);
// Runs the call until its stream ends, or `take` fails.
absl::Status ExportObservation(
    const Client& client, const v1::ExportObservationRequest& request,
    const std::function<absl::Status(const v1::ExportObservationResponse&)>& take);

}  // namespace dime::cli

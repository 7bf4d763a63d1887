#include "cli/streams.h"

#include <grpcpp/channel.h>

#include "base/pause.h"
#include "cli/output.h"
#include "dime/v1/verifier.grpc.pb.h"
#include "wire/frames.h"
#include "wire/scratch.h"

namespace dime::cli {
namespace {

using Stub = v1::VerifierService::Stub;

template <typename Request, typename Response>
absl::Status ReadAll(const Client& client,
                     std::unique_ptr<grpc::ClientReader<Response>> (Stub::*method)(
                         grpc::ClientContext*, const Request&),
                     const Request& request,
                     const std::function<absl::Status(const Response&)>& take,
                     const std::stop_token& stop = {}) {
  Stub stub(client.channel());
  const auto context = client.NewContext();
  const auto reader = (stub.*method)(context.get(), request);
  const std::stop_callback cancel(stop, [&] { context->TryCancel(); });
  absl::Status status;
  while (status.ok()) {
    wire::Scratch<Response, 32 << 10> response;
    if (!reader->Read(&*response)) break;
    status = take(*response);
  }
  if (!status.ok()) context->TryCancel();
  status.Update(client.Explain(reader->Finish(), *context));
  return status;
}

template <typename Method, typename Request, typename Response>
absl::Status KeepReading(const Client& client, Method method, const Request& request,
                         const Restart& restart,
                         const std::function<absl::Status(const Response&)>& take,
                         const std::stop_token& stop) {
  std::string last_cause;
  const std::function take_and_tell = [&](const Response& update) {
    if (update.caught_up() && !std::exchange(last_cause, "").empty()) Warn("the verifier is back");
    return take(update);
  };
  do {
    absl::Status status = ReadAll(client, method, request, take_and_tell, stop);
    if (status.ok()) status = absl::UnavailableError("the verifier closed the stream");
    if (stop.stop_requested()) break;
    if (!IsTransient(status)) return status;
    DIME_RETURN_IF_ERROR(restart(status));
    if (std::exchange(last_cause, MessageOf(status)) != MessageOf(status))
      Warn(Cat(status.message(), "; trying again"));
  } while (Pause(stop, 1s));
  return absl::OkStatus();
}

}  // namespace

struct FrameStream::Open {
  explicit Open(const Client& client)
      : stub(client.channel()),
        context(client.NewContext()),
        stream(stub.StreamFrames(context.get())) {}

  Stub stub;
  std::unique_ptr<grpc::ClientContext> context;
  std::unique_ptr<grpc::ClientReaderWriter<v1::StreamFramesRequest, v1::StreamFramesResponse>>
      stream;
};

FrameStream::FrameStream(const Client& client) : client_(client) {}

FrameStream::~FrameStream() {
  if (!open_) return;
  open_->context->TryCancel();
  open_->stream->Finish();
}

absl::StatusOr<v1::StreamFramesResponse> FrameStream::Send(std::span<const drip::Frame> frames,
                                                           v1::StreamFramesRequest batch) {
  if (!open_) open_ = std::make_unique<Open>(client_);
  batch.set_sequence(++sequence_);
  for (const drip::Frame& frame : frames) wire::Fill(frame, *batch.add_frames());
  v1::StreamFramesResponse acknowledgement;
  if (open_->stream->Write(batch) && open_->stream->Read(&acknowledgement)) return acknowledgement;
  const absl::Status status = client_.Explain(open_->stream->Finish(), *open_->context);
  open_.reset();
  return status.ok() ? absl::UnavailableError("the verifier closed the stream") : status;
}

absl::Status KeepWatching(const Client& client, const v1::WatchSendersRequest& request,
                          const Restart& restart,
                          const std::function<absl::Status(const v1::WatchSendersResponse&)>& take,
                          const std::stop_token& stop) {
  return KeepReading(client, &Stub::WatchSenders, request, restart, take, stop);
}

absl::Status KeepWatching(const Client& client, const v1::WatchTargetsRequest& request,
                          const Restart& restart,
                          const std::function<absl::Status(const v1::WatchTargetsResponse&)>& take,
                          const std::stop_token& stop) {
  return KeepReading(client, &Stub::WatchTargets, request, restart, take, stop);
}

absl::Status ExportObservation(
    const Client& client, const v1::ExportObservationRequest& request,
    const std::function<absl::Status(const v1::ExportObservationResponse&)>& take) {
  return ReadAll(client, &Stub::ExportObservation, request, take);
}

}  // namespace dime::cli

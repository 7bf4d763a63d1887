#include "base/metrics.h"
#include "services/common/access.h"
#include "services/verifier/handlers/api.h"
#include "wire/protocol.h"
#include "wire/recording_response.h"

namespace dime::services::api {
namespace {

constexpr metrics::Metric kFrames = {"dime_frames_total", "Live frames, by what became of them."};

class ReceiverReports {
 public:
  verifier::ReceiverReport& Of(const std::string& name,
                               const std::optional<drip::Position>& position) {
    if (last_ == nullptr || last_->name != name) {
      last_ = &reports_[name];
      last_->name = name;
    }
    if (position) last_->position = position;
    return *last_;
  }
  const auto& all() const { return reports_; }

 private:
  std::map<std::string, verifier::ReceiverReport> reports_;
  verifier::ReceiverReport* last_ = nullptr;
};

}  // namespace

absl::StatusOr<std::string> DefaultReceiver(
    const Caller& caller, const std::string& given,
    const google::protobuf::RepeatedPtrField<v1::Frame>& frames) {
  const auto check = [&](const std::string& name) {
    if (name.empty() || caller.MaySpeakAs(name)) return absl::OkStatus();
    return WithErrorReason(
        wire::kReceiverNotAllowed,
        absl::PermissionDeniedError(Cat("receiver: ", drip::Escaped(caller.name),
                                        " may not speak as '", drip::Escaped(name), "'")));
  };
  DIME_RETURN_IF_ERROR(check(given));
  for (const v1::Frame& frame : frames) DIME_RETURN_IF_ERROR(check(frame.receiver()));
  if (given.empty()) return caller.name;
  DIME_RETURN_IF_ERROR(At("receiver", drip::CheckReceiverName(given)));
  return given;
}

absl::Status Handle(const Call& call, const v1::StreamFramesRequest& request, Urgency urgency,
                    v1::StreamFramesResponse& out) {
  if (static_cast<size_t>(request.frames_size()) > wire::kMaxBatchFrames) {
    return Invalid("frames: a batch has at most ", wire::kMaxBatchFrames, ", not ",
                   request.frames_size());
  }
  DIME_ASSIGN_OR_RETURN(const std::string receiver,
                        DefaultReceiver(call.caller, request.receiver(), request.frames()));
  std::optional<drip::Position> position;
  if (request.has_receiver_position()) {
    DIME_ASSIGN_OR_RETURN(position,
                          At("receiver_position", wire::FromProto(request.receiver_position())));
  }
  ReceiverReports reports;
  // A gateway that only passes on others' frames is no receiver itself.
  if (!request.receiver().empty() || call.caller.receivers.empty()) reports.Of(receiver, position);

  const std::string& tenant = call.caller.tenant;
  PartitionRouter& partitions = call.tenants.partitions();
  const Time now = call.tenants.clock().Now();
  const Duration skew = call.tenants.policy().max_clock_skew;
  std::vector<verifier::Batch> batches(partitions.count());
  for (verifier::Batch& batch : batches)
    batch.frames.reserve(request.frames_size() / batches.size());
  for (int i = 0; i < request.frames_size(); ++i) {
    absl::StatusOr<drip::Frame> frame = wire::FromProto(request.frames(i), now);
    if (!frame.ok()) {
      wire::CountMalformed(Cat("frames[", i, "]"), frame.status(), out);
      continue;
    }
    if (frame->receiver.empty()) frame->receiver = receiver;
    if (!frame->receiver_position) frame->receiver_position = position;
    verifier::ReceiverReport& report = reports.Of(frame->receiver, frame->receiver_position);
    report.untimely = Apart(frame->time, now) > skew;
    ++(report.untimely ? report.refused : report.accepted);
    if (report.untimely) {
      out.add_untimely_indexes(i);
      wire::ListProblem(
          Cat("frames[", i, "]"),
          Cat("time: ", FormatTime(frame->time), " is more than ", FormatDuration(skew),
              " from the server's clock, so the frame is not live"),
          out);
    } else {
      const size_t number = partitions.Of(tenant, frame->address.bytes());
      batches[number].frames.push_back(*std::move(frame));
    }
  }
  for (const auto& [name, report] : reports.all())
    batches[partitions.Of(tenant, drip::AsBytes(name))].receivers.push_back(report);
  DIME_RETURN_IF_ERROR(partitions.Append(tenant, batches, urgency).status());

  out.set_sequence(request.sequence());
  out.set_accepted_count(request.frames_size() - out.malformed_count() -
                         out.untimely_indexes_size());
  *out.mutable_server_time() = wire::ToProto(now);
  metrics::Count(kFrames, {{"result", "accepted"}}, out.accepted_count());
  metrics::Count(kFrames, {{"result", "untimely"}}, out.untimely_indexes_size());
  metrics::Count(kFrames, {{"result", "malformed"}}, out.malformed_count());
  return absl::OkStatus();
}

}  // namespace dime::services::api

#include <absl/container/flat_hash_set.h>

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

// The keys of authenticated ADS-B become public, so it is safe only with a receiver's honest clock
// (RFC 4082 3.5).
absl::Status MakeFrameOfApp(const Caller& caller, const std::string& app, AppShares& shares,
                            drip::Frame& frame) {
  frame.receiver = app;
  return frame.address.aircraft() ? Invalid("transport: an app may not send ADS-B")
                                  : shares.NoteSender(caller, frame.address);
}

// Stores the batches one by one, because each partition must be asked from its own position on.
absl::Status AppendAndJudge(const Call& call, const std::string& heard_as, const std::string& app,
                            std::vector<verifier::Batch> batches,
                            const std::vector<std::vector<drip::Address>>& addresses,
                            v1::SenderView view, v1::StreamFramesResponse& out) {
  std::vector<uint64_t> positions(batches.size());
  std::vector<verifier::Batch> one(batches.size());
  for (size_t number = 0; number < batches.size(); ++number) {
    if (batches[number].empty()) continue;
    one[number] = std::move(batches[number]);
    DIME_ASSIGN_OR_RETURN(positions[number],
                          call.tenants.partitions().Append(heard_as, one, Urgency::kAtOnce));
    one[number] = {};
  }
  return AskForSenders(call, app, addresses, positions, view, *out.mutable_senders());
}

}  // namespace

absl::StatusOr<std::string> DefaultReceiver(
    const Caller& caller, const std::string& given,
    const google::protobuf::RepeatedPtrField<v1::Frame>& frames) {
  const auto check = [&](const std::string& name) {
    if (name.empty() || caller.MaySpeakAs(name) || name == ReceiverNameOfApp(caller))
      return absl::OkStatus();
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
  DIME_RETURN_IF_ERROR(CheckView(request.view()));
  DIME_ASSIGN_OR_RETURN(const std::string receiver,
                        DefaultReceiver(call.caller, request.receiver(), request.frames()));
  const std::string app = call.AppUnless(kReceiver);
  const std::string heard_as = app.empty() ? call.caller.tenant : AppsOf(call.caller.tenant);
  AppShares* const shares = app.empty() ? nullptr : &call.tenants.Of(heard_as).app_shares;
  if (shares != nullptr)
    DIME_RETURN_IF_ERROR(shares->SpendFrames(call.caller, request.frames_size()));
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
  absl::flat_hash_set<drip::Address> named;
  std::vector<std::vector<drip::Address>> addresses(request.include_senders() ? batches.size() : 0);
  for (int i = 0; i < request.frames_size(); ++i) {
    absl::StatusOr<drip::Frame> frame = wire::FromProto(request.frames(i), now);
    if (const absl::Status status = frame.ok() && shares != nullptr
                                        ? MakeFrameOfApp(call.caller, app, *shares, *frame)
                                        : frame.status();
        !status.ok()) {
      wire::CountMalformed(Cat("frames[", i, "]"), status, out);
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
      if (request.include_senders() && named.size() < kMaxVerdictsReturned &&
          named.insert(frame->address).second)
        addresses[number].push_back(frame->address);
      batches[number].frames.push_back(*std::move(frame));
    }
  }
  // Apps come and go, so they are not listed among the receivers.
  for (const auto& [name, report] : reports.all()) {
    if (app.empty())
      batches[partitions.Of(tenant, drip::AsBytes(name))].receivers.push_back(report);
  }
  if (request.include_senders()) {
    // The memory is taken first, so that a refusal leaves the batch unapplied.
    const size_t points =
        request.view() == v1::SENDER_VIEW_FULL ? call.tenants.policy().track_points : 0;
    DIME_RETURN_IF_ERROR(
        call.memory->Add(named.size() * (kMemoryForSender + points * kMemoryForRecord)));
    DIME_RETURN_IF_ERROR(
        AppendAndJudge(call, heard_as, app, std::move(batches), addresses, request.view(), out));
  } else {
    DIME_RETURN_IF_ERROR(partitions.Append(heard_as, batches, urgency).status());
  }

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

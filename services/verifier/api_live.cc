#include "services/api/recording_response.h"
#include "services/common/log.h"
#include "services/common/metrics.h"
#include "services/common/paging.h"
#include "services/verifier/api.h"
#include "verifier/live/watch.h"

namespace dime::services::api {
namespace {

constexpr metrics::Metric kFrames = {"dime_frames_total", "Live frames, by what became of them."};
constexpr Duration kCheckInterval = 250ms;
constexpr Duration kHeartbeatInterval = 10s;
constexpr int64_t kMaxIntervalSeconds = 60;

template <typename Request>
absl::StatusOr<verifier::SenderQuery> QueryOf(const Request& request) {
  DIME_RETURN_IF_ERROR(CheckView(request.view()));
  DIME_ASSIGN_OR_RETURN(verifier::Filter filter, FromProto(request.filter()));
  return verifier::SenderQuery{std::move(filter), request.view() == v1::SENDER_VIEW_FULL};
}

}  // namespace

absl::Status CheckView(v1::SenderView view) {
  return v1::SenderView_IsValid(view) ? absl::OkStatus()
                                      : Invalid("view: ", view, " is not a view");
}

absl::StatusOr<std::string> DefaultReceiver(
    const Caller& caller, const std::string& given,
    const google::protobuf::RepeatedPtrField<v1::Frame>& frames) {
  const auto check = [&](const std::string& name) {
    if (name.empty() || caller.MaySpeakAs(name)) return absl::OkStatus();
    return absl::PermissionDeniedError(Cat("receiver: ", drip::Escaped(caller.name),
                                           " may not speak as '", drip::Escaped(name), "'"));
  };
  DIME_RETURN_IF_ERROR(check(given));
  for (const v1::Frame& frame : frames) DIME_RETURN_IF_ERROR(check(frame.receiver()));
  if (given.empty()) return caller.name;
  DIME_RETURN_IF_ERROR(At("receiver", drip::CheckReceiverName(given)));
  return given;
}

absl::Status Handle(const Call& call, const v1::StreamFramesRequest& request,
                    v1::StreamFramesResponse& out) {
  if (static_cast<size_t>(request.frames_size()) > kMaxBatchFrames) {
    return Invalid("frames: a batch has at most ", kMaxBatchFrames, ", not ",
                   request.frames_size());
  }
  verifier::Batch batch;
  DIME_ASSIGN_OR_RETURN(const std::string receiver,
                        DefaultReceiver(call.caller, request.receiver(), request.frames()));
  if (request.has_receiver_position()) {
    DIME_ASSIGN_OR_RETURN(batch.receiver_position,
                          At("receiver_position", FromProto(request.receiver_position())));
  }
  // A gateway that only passes on others' frames is no receiver itself.
  if (!request.receiver().empty() || call.caller.receivers.empty()) batch.receiver = receiver;

  const Time now = call.tenants.clock().Now();
  std::vector<int> indexes;
  batch.frames.reserve(request.frames_size());
  for (int i = 0; i < request.frames_size(); ++i) {
    absl::StatusOr<drip::Frame> frame = FromProto(request.frames(i), now);
    if (!frame.ok()) {
      CountMalformed(Cat("frames[", i, "]"), frame.status(), out);
      continue;
    }
    if (frame->receiver.empty()) frame->receiver = receiver;
    if (!frame->receiver_position) frame->receiver_position = batch.receiver_position;
    batch.frames.push_back(*std::move(frame));
    indexes.push_back(i);
  }
  const std::vector<verifier::RefusedFrame> untimely = call.tenant.live.Hear(batch);
  for (const verifier::RefusedFrame& refused : untimely) {
    out.add_untimely_indexes(indexes[refused.index]);
    ListProblem(Cat("frames[", indexes[refused.index], "]"), MessageOf(refused.cause), out);
  }
  metrics::Count(kFrames, {{"result", "accepted"}},
                 static_cast<double>(batch.frames.size() - untimely.size()));
  metrics::Count(kFrames, {{"result", "untimely"}}, static_cast<double>(untimely.size()));
  metrics::Count(kFrames, {{"result", "malformed"}},
                 static_cast<double>(request.frames_size() - batch.frames.size()));
  out.set_sequence(request.sequence());
  out.set_accepted_count(Saturated(batch.frames.size() - untimely.size()));
  *out.mutable_server_time() = ToProto(now);
  return absl::OkStatus();
}

absl::Status Handle(const Call& call, const v1::ListReceiversRequest& request,
                    v1::ListReceiversResponse& out) {
  DIME_ASSIGN_OR_RETURN(const Paging paging, Paging::Of(request));
  DIME_ASSIGN_OR_RETURN(const auto after, paging.After([](std::string_view name) {
    return absl::StatusOr<std::string>(name);
  }));
  std::vector<verifier::ReceiverStatus> receivers =
      call.tenant.live.ListReceivers(after.value_or(""), paging.size() + 1);
  if (receivers.size() > paging.size()) {
    receivers.pop_back();
    out.set_next_page_token(paging.TokenAfter(receivers.back().name));
  }
  for (const verifier::ReceiverStatus& status : receivers) {
    v1::Receiver& receiver = *out.add_receivers();
    receiver.set_receiver(status.name);
    if (status.position) Fill(*status.position, *receiver.mutable_position());
    receiver.set_health(
        AfterUnspecified<v1::ReceiverHealth>(status.HealthAt(call.tenants.clock().Now())));
    *receiver.mutable_last_batch_time() = ToProto(status.last_batch);
    receiver.set_accepted_count(static_cast<int64_t>(status.accepted));
    receiver.set_refused_count(static_cast<int64_t>(status.refused));
  }
  return absl::OkStatus();
}

absl::Status Handle(const Call& call, const v1::GetSenderRequest& request, v1::Sender& out) {
  DIME_RETURN_IF_ERROR(CheckView(request.view()));
  DIME_ASSIGN_OR_RETURN(const auto address,
                        ParseName("name", "senders", request.name(), drip::Address::Parse));
  const auto verdict = call.tenant.live.GetSender(address, request.view() == v1::SENDER_VIEW_FULL);
  if (!verdict) return absl::NotFoundError(Cat(address.ToString(), " has not been heard lately"));
  Fill(*verdict, request.view(), out);
  return absl::OkStatus();
}

absl::Status Handle(const Call& call, const v1::ListSendersRequest& request,
                    v1::ListSendersResponse& out) {
  DIME_ASSIGN_OR_RETURN(verifier::SenderQuery query, QueryOf(request));
  query.include_closed = request.include_closed();
  DIME_ASSIGN_OR_RETURN(const Paging paging, Paging::Of(request));
  DIME_ASSIGN_OR_RETURN(const auto after, paging.After(drip::Address::Parse));
  const auto page = call.tenant.live.ListSenders(query, after, paging.size());
  for (const verifier::Verdict& verdict : page.items)
    Fill(verdict, request.view(), *out.add_senders());
  if (page.resume_after) out.set_next_page_token(paging.TokenAfter(page.resume_after->ToString()));
  return absl::OkStatus();
}

absl::Status Handle(const Call& call, const v1::WatchSendersRequest& request,
                    const Stream<v1::WatchSendersResponse>& out) {
  DIME_ASSIGN_OR_RETURN(verifier::SenderQuery query, QueryOf(request));
  const google::protobuf::Duration& interval = request.min_interval();
  if (interval.seconds() < 0 || interval.seconds() > kMaxIntervalSeconds || interval.nanos() < 0) {
    return Invalid("min_interval: it must be from 0 to ", kMaxIntervalSeconds, " seconds");
  }
  DIME_ASSIGN_OR_RETURN(const Quota::Place place, call.tenant.watches.Take());
  verifier::Watch watch(
      call.tenant.live, std::move(query),
      std::chrono::seconds(interval.seconds()) + Duration(interval.nanos() / 1000));
  bool caught_up = false;
  for (auto last_sent = std::chrono::steady_clock::now();;) {
    const verifier::Watch::Update update = watch.Next(kCheckInterval);
    DIME_RETURN_IF_ERROR(out.check());
    const auto now = std::chrono::steady_clock::now();
    if (update.senders.empty() && update.removed.empty() && update.caught_up == caught_up &&
        now - last_sent < kHeartbeatInterval)
      continue;
    v1::WatchSendersResponse response;
    for (const verifier::Verdict& verdict : update.senders)
      Fill(verdict, request.view(), *response.add_senders());
    for (const drip::Address address : update.removed)
      response.add_removed_addresses(address.ToString());
    caught_up = update.caught_up;
    response.set_caught_up(caught_up);
    *response.mutable_server_time() = ToProto(call.tenants.clock().Now());
    DIME_RETURN_IF_ERROR(out.send(response));
    last_sent = now;
  }
}

absl::Status Handle(const Call& call, const v1::ReportSightingRequest& request, v1::Sender& out) {
  const v1::Sighting& seen = request.sighting();
  drip::Sighting sighting{.position = {seen.position().latitude(), seen.position().longitude()},
                          .radius_m = seen.radius_m()};
  DIME_ASSIGN_OR_RETURN(sighting.address,
                        ParseName("name", "senders", request.name(), drip::Address::Parse));
  if (!seen.has_position()) return Invalid("sighting.position: missing");
  if (const absl::Status status = drip::CheckSighting(sighting); !status.ok())
    return Invalid("sighting.", status.message());
  DIME_ASSIGN_OR_RETURN(const auto time,
                        At("sighting.time", OptionalTime(seen.has_time(), seen.time())));
  DIME_ASSIGN_OR_RETURN(
      const verifier::Verdict verdict,
      call.tenant.live.AddSighting(time.value_or(call.tenants.clock().Now()), sighting));
  // One sighting can turn an honest aircraft orange, so it must be known whose it was.
  Log(Severity::kInfo, call.caller.name, " of tenant ", call.caller.tenant,
      " reported a sighting of ", sighting.address.ToString());
  Fill(verdict, v1::SENDER_VIEW_UNSPECIFIED, out);
  return absl::OkStatus();
}

absl::Status Handle(const Call& call, const v1::GetAircraftRequest& request, v1::Aircraft& out) {
  DIME_ASSIGN_OR_RETURN(const auto det,
                        ParseName("name", "aircraft", request.name(), drip::Det::Parse));
  const auto aircraft = call.tenant.live.GetAircraft(det);
  if (!aircraft) return absl::NotFoundError(Cat("no live sender has proved ", det.ToString()));
  Fill(*aircraft, out);
  return absl::OkStatus();
}

absl::Status Handle(const Call& call, const v1::ListAircraftRequest& request,
                    v1::ListAircraftResponse& out) {
  DIME_ASSIGN_OR_RETURN(const verifier::Filter filter, FromProto(request.filter()));
  DIME_ASSIGN_OR_RETURN(const Paging paging, Paging::Of(request));
  DIME_ASSIGN_OR_RETURN(const auto after, paging.After(drip::Det::Parse));
  const auto page = call.tenant.live.ListAircraft(filter, after, paging.size());
  for (const verifier::AircraftVerdict& aircraft : page.items) Fill(aircraft, *out.add_aircraft());
  if (page.resume_after) out.set_next_page_token(paging.TokenAfter(page.resume_after->ToHex()));
  return absl::OkStatus();
}

}  // namespace dime::services::api

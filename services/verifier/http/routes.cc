#include "services/verifier/http/routes.h"

#include "dime/v1/methods.h"
#include "services/api/messages.h"
#include "services/verifier/handlers/watch.h"
#include "wire/export.h"
#include "wire/recording_response.h"

namespace dime::services::http {
namespace {

constexpr int kMaxExportedSenders = 20'000;

template <typename In, typename Out>
absl::StatusOr<Reply> Unary(const api::Call& call, const Request& request) {
  In in;
  Out out;
  DIME_RETURN_IF_ERROR(ParseRequest(request, in));
  DIME_RETURN_IF_ERROR(api::Handle(call, in, out));
  return ReplyOf(out);
}

absl::StatusOr<Reply> OneBatch(const api::Call& call, const Request& request) {
  v1::StreamFramesRequest batch;
  v1::StreamFramesResponse acknowledgement;
  DIME_RETURN_IF_ERROR(ParseRequest(request, batch));
  DIME_RETURN_IF_ERROR(api::Handle(call, batch, Urgency::kMayWait, acknowledgement));
  return ReplyOf(acknowledgement);
}

template <typename In, typename Out>
absl::StatusOr<Reply> WatchAsEvents(const api::Call& call, const Request& request) {
  In in;
  DIME_RETURN_IF_ERROR(ParseRequest(request, in));
  DIME_ASSIGN_OR_RETURN(const std::shared_ptr watch, api::OpenWatch::Open(call, in));
  const auto next = [watch]() -> absl::StatusOr<Event> {
    constexpr std::string_view kField = "data: ";
    Out response;
    std::string text(kField);
    DIME_RETURN_IF_ERROR(watch->AppendNext(response, text));
    return Event{text.size() > kField.size() ? std::move(text) + "\n\n" : "", watch->has_more()};
  };
  return Reply{.media_type = kEventsMediaType,
               .set_wake = [watch](auto wake) { watch->subscription().SetWake(std::move(wake)); },
               .next_event = next};
}

absl::StatusOr<Reply> ExportAsLines(const api::Call& call, const Request& request) {
  using Parts = api::Stream<v1::ExportObservationResponse>;
  v1::ExportObservationRequest in;
  DIME_RETURN_IF_ERROR(ParseRequest(request, in));
  // The HTTP status goes out before the stream, so a trial run finds what is wrong with the
  // request.
  const auto stop = [](const auto&...) { return absl::CancelledError(); };
  if (absl::Status trial = api::Handle(call, in, Parts{stop, stop}); !absl::IsCancelled(trial))
    DIME_RETURN_IF_ERROR(trial);
  return Reply{.media_type = kLinesMediaType, .stream = [call, in](const Reply::Out& out) {
                 const auto send = [&](const v1::ExportObservationResponse& part) {
                   DIME_ASSIGN_OR_RETURN(const std::string text, wire::ToJsonLines(part));
                   return out.send(text);
                 };
                 return api::Handle(call, in, Parts{send, out.check});
               }};
}

// Parses a request that has the parameter `format` beside the fields of `message`.
absl::StatusOr<wire::ExportFormat> ParseExport(const Request& request,
                                               google::protobuf::Message& message) {
  // The body is not copied with the rest, because it may be a whole capture.
  Request rest{.name = request.name, .query = request.query, .intake = request.intake};
  const auto named = rest.query.extract("format");
  DIME_ASSIGN_OR_RETURN(const wire::ExportFormat format,
                        At("format", wire::ParseExportFormat(named ? named.mapped() : "")));
  DIME_RETURN_IF_ERROR(ParseBody(request, message));
  DIME_RETURN_IF_ERROR(ParseRequest(rest, message));
  return format;
}

absl::StatusOr<Reply> ExportRecording(const api::Call& call, const Request& request) {
  v1::VerifyFramesRequest recording;
  DIME_ASSIGN_OR_RETURN(const wire::ExportFormat format, ParseExport(request, recording));
  recording.set_view(v1::SENDER_VIEW_FULL);
  v1::VerifyFramesResponse verdicts;
  DIME_RETURN_IF_ERROR(api::Handle(call, recording, verdicts));
  for (v1::Sender& sender : *verdicts.mutable_senders())
    *verdicts.add_earlier_observations() = std::move(sender);
  return Reply{wire::MediaTypeOf(format), wire::Export(verdicts.earlier_observations(), format)};
}

absl::StatusOr<Reply> ExportSenders(const api::Call& call, const Request& request) {
  v1::ListSendersRequest list;
  DIME_ASSIGN_OR_RETURN(const wire::ExportFormat format, ParseExport(request, list));
  list.set_view(v1::SENDER_VIEW_FULL);
  list.set_page_size(INT32_MAX);
  DIME_ASSIGN_OR_RETURN(const auto place, call.Take(call.tenant.one_shots));
  v1::ListSendersResponse all;
  do {
    all.clear_next_page_token();
    const int known = all.senders_size();
    DIME_RETURN_IF_ERROR(api::Handle(call, list, all));
    for (int i = known; i < all.senders_size(); ++i) {
      DIME_RETURN_IF_ERROR(call.memory->Add(api::kMemoryForSender +
                                            api::kMemoryForRecord * all.senders(i).track_size()));
    }
    if (all.senders_size() > kMaxExportedSenders)
      return Invalid("filter: more than ", kMaxExportedSenders, " senders match");
    list.set_page_token(all.next_page_token());
  } while (!list.page_token().empty());
  return Reply{wire::MediaTypeOf(format), wire::Export(all.senders(), format)};
}

// How a route is served.
struct Serving {
  absl::StatusOr<Reply> (*serve)(const api::Call&, const Request&);
  ReplyForm form = ReplyForm::kMessage;
};

// A route answers with its method's response, unless that is a stream or the route is an export.
Serving ServingOf(const MethodRoute& route) {
  if (route.pattern == "frames:export") return {ExportRecording, ReplyForm::kExport};
  if (route.pattern == "senders:export") return {ExportSenders, ReplyForm::kExport};
  if (route.method == "StreamFrames") return {OneBatch};
  if (route.method == "WatchSenders")
    return {WatchAsEvents<v1::WatchSendersRequest, v1::WatchSendersResponse>, ReplyForm::kEvents};
  if (route.method == "WatchTargets")
    return {WatchAsEvents<v1::WatchTargetsRequest, v1::WatchTargetsResponse>, ReplyForm::kEvents};
  if (route.method == "ExportObservation") return {ExportAsLines, ReplyForm::kLines};
#define DIME_Unary(Method, Response) {#Method, {Unary<v1::Method##Request, Response>}},
#define DIME_Streaming(Method, Response)
#define DIME_ENTRY(Method, Response, Kind) DIME_##Kind(Method, Response)
  const std::map<std::string_view, Serving> unary = {DIME_VERIFIER_METHODS(DIME_ENTRY)};
#undef DIME_ENTRY
#undef DIME_Streaming
#undef DIME_Unary
  return unary.at(route.method);
}

absl::StatusOr<Handler> Admit(const MethodRoute& route, Serving serving, Tenants& tenants,
                              const Gate& gate, const Proof& proof) {
  DIME_ASSIGN_OR_RETURN(const auto caller, gate.Admit(proof, route.method));
  const auto serve = [&route, serving, &tenants, &gate, proof, caller](const Request& request) {
    absl::StatusOr<Reply> reply = serving.serve({tenants, *caller, request.intake.memory}, request);
    // This also keeps the caller alive for the stream, whose call refers to it.
    if (reply.ok() && (reply->stream || reply->next_event))
      reply->readmit = [&route, &gate, proof, caller] {
        return gate.Readmit(proof, route.method, *caller).status();
      };
    return reply;
  };
  const auto intake_for = route.method == "StreamFrames" ? api::IntakeOfBatch : api::IntakeFor;
  return Handler{intake_for(tenants, *caller), serve};
}

}  // namespace

std::vector<Route> VerifierRoutes(Tenants& tenants, const Gate& gate) {
  std::vector<Route> routes;
  for (const MethodRoute& route : RoutesOfVerifier()) {
    const Serving serving = ServingOf(route);
    routes.push_back({route.verb, route.pattern, route.method,
                      [&route, serving, &tenants, &gate](const Client& client) {
                        return Admit(route, serving, tenants, gate, client.proof);
                      },
                      serving.form});
  }
  return routes;
}

}  // namespace dime::services::http

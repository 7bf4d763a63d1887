#include "services/verifier/http/routes.h"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/str_split.h>

#include <nlohmann/json.hpp>

#include "services/http/listener.h"
#include "services/wire/export.h"
#include "services/wire/recording_response.h"

namespace dime::services::http {
namespace {

using google::protobuf::FieldDescriptor;
using Json = nlohmann::json;

constexpr int kMaxExportedSenders = 20'000;

// "verified" will do for TRUST_STATE_VERIFIED.
std::string SpelledOut(const FieldDescriptor& field, const std::string& value) {
  const auto* values = field.enum_type();
  for (int i = 0; values != nullptr && i < values->value_count(); ++i) {
    if (absl::EndsWithIgnoreCase(values->value(i)->name(), Cat("_", value)))
      return values->value(i)->name();
  }
  return value;
}

absl::Status SetField(const std::string& path, const std::string& value,
                      google::protobuf::Message& message) {
  Json root;
  Json* place = &root;
  const google::protobuf::Descriptor* type = message.GetDescriptor();
  const FieldDescriptor* field = nullptr;
  for (const absl::string_view name : absl::StrSplit(path, '.')) {
    field = type != nullptr ? type->FindFieldByName(std::string(name)) : nullptr;
    if (field == nullptr) return Invalid("there is no such parameter");
    type = field->message_type();
    place = &(*place)[field->name()];
  }
  *place = field->is_repeated() ? Json::array({SpelledOut(*field, value)})
                                : Json(SpelledOut(*field, value));
  const std::unique_ptr<google::protobuf::Message> one(message.New());
  if (!FromJson(root.dump(-1, ' ', false, Json::error_handler_t::replace), *one).ok()) {
    return Invalid("'", drip::Escaped(value), "' is not a value of this parameter");
  }
  message.MergeFrom(*one);
  return absl::OkStatus();
}

absl::Status ParseBody(const std::string& body, google::protobuf::Message& message) {
  return body.empty() ? absl::OkStatus() : At("the body", FromJson(body, message));
}

absl::Status Parse(const Request& request, google::protobuf::Message& message) {
  DIME_RETURN_IF_ERROR(ParseBody(request.body, message));
  for (const auto& [path, value] : request.query)
    DIME_RETURN_IF_ERROR(At(drip::Escaped(path), SetField(path, value, message)));
  return request.name.empty() ? absl::OkStatus() : SetField("name", request.name, message);
}

template <typename In, typename Out>
absl::StatusOr<Reply> Unary(const api::Call& call, const Request& request) {
  In in;
  Out out;
  DIME_RETURN_IF_ERROR(Parse(request, in));
  DIME_RETURN_IF_ERROR(api::Handle(call, in, out));
  return Reply{.body = ToJson(out, JsonLayout::kOneLine) + "\n"};
}

template <typename In, typename Out>
absl::StatusOr<Reply> Streaming(const api::Call& call, const Request& request,
                                const char* media_type,
                                absl::StatusOr<std::string> (*format)(const Out&)) {
  In in;
  DIME_RETURN_IF_ERROR(Parse(request, in));
  // The HTTP status goes out before the stream, so a trial run finds what is wrong with the
  // request.
  const auto stop = [](const auto&...) { return absl::CancelledError(); };
  if (absl::Status trial = api::Handle(call, in, api::Stream<Out>{stop, stop});
      !absl::IsCancelled(trial))
    DIME_RETURN_IF_ERROR(trial);
  return Reply{.media_type = media_type,
               .stream = [in, format](const api::Call& again, const Reply::Out& out) {
                 const auto send = [&](const Out& response) {
                   DIME_ASSIGN_OR_RETURN(const std::string text, format(response));
                   return out.send(text);
                 };
                 return api::Handle(again, in, api::Stream<Out>{send, out.check});
               }};
}

absl::StatusOr<Reply> WatchAsEvents(const api::Call& call, const Request& request) {
  return Streaming<v1::WatchSendersRequest, v1::WatchSendersResponse>(
      call, request, "text/event-stream",
      [](const v1::WatchSendersResponse& update) -> absl::StatusOr<std::string> {
        return Cat("data: ", ToJson(update, JsonLayout::kOneLine), "\n\n");
      });
}

absl::StatusOr<Reply> ExportAsLines(const api::Call& call, const Request& request) {
  return Streaming<v1::ExportObservationRequest, v1::ExportObservationResponse>(
      call, request, "application/jsonl", ToJsonLines);
}

// Parses a request that has the parameter `format` beside the fields of `message`.
absl::StatusOr<ExportFormat> ParseExport(const Request& request,
                                         google::protobuf::Message& message) {
  // The body is not copied with the rest, because it may be a whole capture.
  Request rest{.name = request.name, .query = request.query};
  const auto named = rest.query.extract("format");
  DIME_ASSIGN_OR_RETURN(const ExportFormat format,
                        At("format", ParseExportFormat(named ? named.mapped() : "")));
  DIME_RETURN_IF_ERROR(ParseBody(request.body, message));
  DIME_RETURN_IF_ERROR(Parse(rest, message));
  return format;
}

absl::StatusOr<Reply> ExportRecording(const api::Call& call, const Request& request) {
  v1::VerifyFramesRequest recording;
  DIME_ASSIGN_OR_RETURN(const ExportFormat format, ParseExport(request, recording));
  recording.set_view(v1::SENDER_VIEW_FULL);
  v1::VerifyFramesResponse verdicts;
  DIME_RETURN_IF_ERROR(api::Handle(call, recording, verdicts));
  verdicts.mutable_earlier_observations()->MergeFrom(verdicts.senders());
  return Reply{MediaTypeOf(format), Export(verdicts.earlier_observations(), format)};
}

absl::StatusOr<Reply> ExportSenders(const api::Call& call, const Request& request) {
  v1::ListSendersRequest list;
  DIME_ASSIGN_OR_RETURN(const ExportFormat format, ParseExport(request, list));
  list.set_view(v1::SENDER_VIEW_FULL);
  list.set_page_size(INT32_MAX);
  DIME_ASSIGN_OR_RETURN(const Quota::Place place, call.tenant.one_shots.Take());
  v1::ListSendersResponse all;
  do {
    all.clear_next_page_token();
    DIME_RETURN_IF_ERROR(api::Handle(call, list, all));
    if (all.senders_size() > kMaxExportedSenders)
      return Invalid("filter: more than ", kMaxExportedSenders, " senders match");
    list.set_page_token(all.next_page_token());
  } while (!list.page_token().empty());
  return Reply{MediaTypeOf(format), Export(all.senders(), format)};
}

constexpr Route kRoutes[] = {
    {"POST", "frames:verify", "VerifyFrames",
     Unary<v1::VerifyFramesRequest, v1::VerifyFramesResponse>},
    {"POST", "frames:export", "VerifyFrames", ExportRecording},
    {"POST", "chains:validate", "ValidateChain",
     Unary<v1::ValidateChainRequest, v1::ValidateChainResponse>},
    {"GET", "receivers", "ListReceivers",
     Unary<v1::ListReceiversRequest, v1::ListReceiversResponse>},
    {"GET", "senders", "ListSenders", Unary<v1::ListSendersRequest, v1::ListSendersResponse>},
    {"GET", "senders:watch", "WatchSenders", WatchAsEvents},
    {"GET", "senders:export", "ListSenders", ExportSenders},
    {"POST", "senders/*:reportSighting", "ReportSighting",
     Unary<v1::ReportSightingRequest, v1::Sender>},
    {"GET", "senders/*", "GetSender", Unary<v1::GetSenderRequest, v1::Sender>},
    {"GET", "aircraft", "ListAircraft", Unary<v1::ListAircraftRequest, v1::ListAircraftResponse>},
    {"GET", "aircraft/*", "GetAircraft", Unary<v1::GetAircraftRequest, v1::Aircraft>},
    {"GET", "observations", "ListObservations",
     Unary<v1::ListObservationsRequest, v1::ListObservationsResponse>},
    {"GET", "observations/*:export", "ExportObservation", ExportAsLines},
    {"GET", "observations/*", "GetObservation", Unary<v1::GetObservationRequest, v1::Observation>},
};

}  // namespace

const Route* FindRoute(std::string_view verb, std::string_view path, std::string& name) {
  constexpr std::string_view kRoot = "/v1/";
  constexpr size_t kMaxPathSize = 200;
  if (!path.starts_with(kRoot) || path.size() > kMaxPathSize) return nullptr;
  path.remove_prefix(kRoot.size());
  for (const Route& route : kRoutes) {
    if (route.verb != verb) continue;
    const size_t star = route.pattern.find('*');
    if (star == std::string_view::npos) {
      if (path == route.pattern) return &route;
    } else if (const std::string_view action = route.pattern.substr(star + 1);
               path.starts_with(route.pattern.substr(0, star)) &&
               path.substr(star).ends_with(action)) {
      name = path.substr(0, path.size() - action.size());
      return &route;
    }
  }
  return nullptr;
}

std::string ErrorJson(const absl::Status& status) {
  Json error = {{"error",
                 {{"code", HttpStatusOf(status)},
                  {"status", absl::StatusCodeToString(status.code())},
                  {"message", MessageOf(status)}}}};
  if (const std::string reason = ErrorReasonOf(status); !reason.empty())
    error["error"]["reason"] = reason;
  return error.dump(-1, ' ', false, Json::error_handler_t::replace);
}

}  // namespace dime::services::http

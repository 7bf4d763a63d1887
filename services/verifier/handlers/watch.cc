#include "services/verifier/handlers/watch.h"

#include "services/common/paging.h"
#include "wire/targets.h"

namespace dime::services::api {
namespace {

namespace pb = google::protobuf;

constexpr Duration kCheckInterval = 500ms;
constexpr Duration kHeartbeatInterval = 10s;
// A map must soon learn that its connection has stalled.
constexpr Duration kHeartbeatIntervalOfTargets = 2s;
constexpr Duration kIntervalOfTargets = 500ms;
// Viewers that are served at one moment then get the very same text, which is compressed once.
constexpr Duration kClockPrecisionOfTargets = 100ms;

// The fields of a response, by ItemKind. The last of the first list is for movements.
constexpr std::array kItemFields = {"senders", "aircraft", "targets", "movements"};
constexpr std::array kRemovalFields = {"removed_addresses", "removed_dets", "removed_names"};

size_t FieldIndexOf(const Item& item, Form form) {
  return form == Form::kMovement ? kItemFields.size() - 1
                                 : static_cast<size_t>(item.content().kind);
}

absl::StatusOr<Duration> IntervalIn(const pb::Duration& interval) {
  constexpr int64_t kMaxSeconds = 60;
  if (interval.seconds() < 0 || interval.seconds() > kMaxSeconds || interval.nanos() < 0)
    return Invalid("min_interval: it must be from 0 to ", kMaxSeconds, " seconds");
  return std::chrono::seconds(interval.seconds()) + Duration(interval.nanos() / 1000);
}

template <typename Request>
absl::StatusOr<Interest> InterestInTargets(const Request& request) {
  Interest interest{.kind = ItemKind::kTarget,
                    .form = request.include_verdicts() ? Form::kStandard : Form::kBasic,
                    .receiver = request.filter().receiver(),
                    .interval = kIntervalOfTargets};
  DIME_ASSIGN_OR_RETURN(interest.filter, wire::FromProto(request.filter()));
  return interest;
}

absl::StatusOr<std::unique_ptr<OpenWatch>> Subscribe(const Call& call, Interest interest,
                                                     Duration clock_precision) {
  DIME_ASSIGN_OR_RETURN(
      auto subscription,
      call.tenants.HubOf(call.caller.tenant).Subscribe(std::move(interest), call.caller.name));
  return std::make_unique<OpenWatch>(std::move(subscription), call.tenants.clock(),
                                     clock_precision);
}

template <typename Request, typename Response>
absl::Status KeepSending(const Call& call, const Request& request, const Stream<Response>& out) {
  DIME_ASSIGN_OR_RETURN(const auto watch, OpenWatch::Open(call, request));
  while (true) {
    watch->subscription().Await(kCheckInterval);
    DIME_RETURN_IF_ERROR(out.check());
    Response response;
    DIME_ASSIGN_OR_RETURN(const bool has_response, watch->Next(response));
    if (has_response) DIME_RETURN_IF_ERROR(out.send(response));
  }
}

}  // namespace

absl::StatusOr<std::unique_ptr<OpenWatch>> OpenWatch::Open(const Call& call,
                                                           const v1::WatchSendersRequest& request) {
  DIME_RETURN_IF_ERROR(CheckView(request.view()));
  Interest interest{.form = Form::kStandard, .with_aircraft = request.include_aircraft()};
  if (request.view() == v1::SENDER_VIEW_BASIC) interest.form = Form::kBasic;
  if (request.view() == v1::SENDER_VIEW_FULL) interest.form = Form::kFull;
  DIME_ASSIGN_OR_RETURN(interest.filter, wire::FromProto(request.filter()));
  DIME_ASSIGN_OR_RETURN(interest.interval, IntervalIn(request.min_interval()));
  return Subscribe(call, std::move(interest), Duration(1));
}

absl::StatusOr<std::unique_ptr<OpenWatch>> OpenWatch::Open(const Call& call,
                                                           const v1::WatchTargetsRequest& request) {
  DIME_ASSIGN_OR_RETURN(Interest interest, InterestInTargets(request));
  if (request.has_min_interval()) {
    DIME_ASSIGN_OR_RETURN(interest.interval, IntervalIn(request.min_interval()));
  }
  return Subscribe(call, std::move(interest), kClockPrecisionOfTargets);
}

absl::StatusOr<std::optional<ViewerUpdate>> OpenWatch::Take(pb::Message& response) {
  DIME_ASSIGN_OR_RETURN(ViewerUpdate update, subscription_->Take());
  has_more_ = update.has_more;
  const bool is_of_targets = response.GetDescriptor() == v1::WatchTargetsResponse::descriptor();
  const SteadyTime steady_now = std::chrono::steady_clock::now();
  if (update.items.empty() && update.removed.empty() && update.caught_up == is_caught_up_ &&
      steady_now - last_sent_ <
          (is_of_targets ? kHeartbeatIntervalOfTargets : kHeartbeatInterval)) {
    return std::nullopt;
  }
  is_caught_up_ = update.caught_up;
  last_sent_ = steady_now;

  const pb::Reflection& fields = *response.GetReflection();
  const auto field = [&](const char* name) {
    return response.GetDescriptor()->FindFieldByName(name);
  };
  for (const std::shared_ptr<const Item>& item : update.removed) {
    const Item::Content& content = item->content();
    fields.AddString(&response, field(kRemovalFields[static_cast<size_t>(content.kind)]),
                     content.key);
  }
  fields.SetBool(&response, field("caught_up"), update.caught_up);
  const Time now = clock_.Now();
  fields.MutableMessage(&response, field("server_time"))
      ->CopyFrom(wire::ToProto(now - now.time_since_epoch() % clock_precision_));
  return update;
}

absl::StatusOr<bool> OpenWatch::Next(pb::Message& response) {
  DIME_ASSIGN_OR_RETURN(const std::optional<ViewerUpdate> update, Take(response));
  if (!update) return false;
  std::array<const pb::FieldDescriptor*, kItemFields.size()> fields{};
  for (size_t i = 0; i < fields.size(); ++i)
    fields[i] = response.GetDescriptor()->FindFieldByName(kItemFields[i]);
  // On the wire, an unknown field with a list's number is the same as an entry of that list.
  pb::UnknownFieldSet& encoded = *response.GetReflection()->MutableUnknownFields(&response);
  for (const auto& [item, form] : update->items) {
    encoded.AddLengthDelimited(fields[FieldIndexOf(*item, form)]->number(),
                               item->Encoded(form, Encoding::kBinary));
  }
  return true;
}

absl::Status OpenWatch::AppendNext(pb::Message& response, std::string& json) {
  DIME_ASSIGN_OR_RETURN(const std::optional<ViewerUpdate> update, Take(response));
  if (!update) return absl::OkStatus();
  // The items go into the empty lists of the rest, which are written in the order of kItemFields.
  const std::string rest = wire::ToJson(response, wire::JsonLayout::kOneLine);
  size_t copied = 0;
  for (size_t index = 0; index < kItemFields.size(); ++index) {
    const std::string opening = Cat("\"", kItemFields[index], "\":[");
    const size_t found = rest.find(opening, copied);
    if (found == std::string::npos) continue;
    json.append(rest, copied, found + opening.size() - copied);
    copied = found + opening.size();
    for (const auto& [item, form] : update->items) {
      if (FieldIndexOf(*item, form) != index) continue;
      if (json.back() != '[') json += ',';
      json += item->Encoded(form, Encoding::kJson);
    }
  }
  json.append(rest, copied);
  return absl::OkStatus();
}

absl::Status Handle(const Call& call, const v1::WatchSendersRequest& request,
                    const Stream<v1::WatchSendersResponse>& out) {
  return KeepSending(call, request, out);
}

absl::Status Handle(const Call& call, const v1::WatchTargetsRequest& request,
                    const Stream<v1::WatchTargetsResponse>& out) {
  return KeepSending(call, request, out);
}

absl::Status Handle(const Call& call, const v1::ListTargetsRequest& request,
                    v1::ListTargetsResponse& out) {
  DIME_ASSIGN_OR_RETURN(const Interest interest, InterestInTargets(request));
  DIME_ASSIGN_OR_RETURN(const Paging paging, Paging::Of(request));
  DIME_ASSIGN_OR_RETURN(const auto after, paging.After([](std::string_view name) {
    return absl::StatusOr<std::string>(name);
  }));
  DIME_ASSIGN_OR_RETURN(auto items, call.tenants.HubOf(call.caller.tenant).List(interest));
  const auto name_of = [](const std::shared_ptr<const Item>& item) -> const std::string& {
    return item->content().key;
  };
  const std::string start = after.value_or("");
  std::erase_if(items, [&](const auto& item) { return name_of(item) <= start; });
  std::ranges::sort(items, {}, name_of);
  paging.Cut(items, name_of, out);
  for (const std::shared_ptr<const Item>& item : items) {
    v1::Target& target = *out.add_targets();
    target.ParseFromString(item->Encoded(interest.form, Encoding::kBinary));
    target.mutable_movement()->clear_number();
  }
  return absl::OkStatus();
}

}  // namespace dime::services::api

// Lists and acknowledges a tenant's alerts.
#include <absl/strings/numbers.h>

#include "services/common/paging.h"
#include "services/verifier/handlers/api.h"
#include "services/verifier/sites/sites.h"
#include "wire/wire.h"

namespace dime::services::api {
namespace {

absl::StatusOr<int64_t> ParseAlertNumber(std::string_view text) {
  int64_t number = 0;
  if (absl::SimpleAtoi(AbslView(text), &number) && number > 0 && number < INT64_MAX) return number;
  return Invalid("'", drip::Escaped(text), "' is not the number of an alert");
}

}  // namespace

absl::Status Handle(const Call& call, const v1::ListAlertsRequest& request,
                    v1::ListAlertsResponse& out) {
  DIME_ASSIGN_OR_RETURN(const Paging paging, Paging::Of(request));
  DIME_ASSIGN_OR_RETURN(const auto last, paging.After(ParseAlertNumber));
  AlertQuery query{.after = request.after_number(),
                   .is_ascending = request.has_after_number(),
                   .only_unacknowledged = request.unacknowledged(),
                   .limit = paging.size() + 1};
  if (last) (query.is_ascending ? query.after : query.before) = *last;
  DIME_RETURN_IF_ERROR(call.tenants.sites().store().ListAlerts(call.caller.tenant, query, out));
  if (static_cast<size_t>(out.alerts_size()) <= paging.size()) return absl::OkStatus();
  out.mutable_alerts()->RemoveLast();
  out.set_next_page_token(paging.TokenAfter(Cat(out.alerts().rbegin()->number())));
  return absl::OkStatus();
}

absl::Status Handle(const Call& call, const v1::GetAlertRequest& request, v1::Alert& out) {
  DIME_ASSIGN_OR_RETURN(const int64_t number,
                        wire::ParseName("name", "alerts", request.name(), ParseAlertNumber));
  v1::ListAlertsResponse found;
  DIME_RETURN_IF_ERROR(
      call.tenants.sites().store().ListAlerts(call.caller.tenant, {number - 1, number + 1}, found));
  if (found.alerts().empty()) return NoSuchAlert(number);
  out = found.alerts(0);
  return absl::OkStatus();
}

absl::Status Handle(const Call& call, const v1::AcknowledgeAlertRequest& request, v1::Alert& out) {
  constexpr size_t kMaxNoteSize = 1000;
  DIME_ASSIGN_OR_RETURN(const int64_t number,
                        wire::ParseName("name", "alerts", request.name(), ParseAlertNumber));
  if (request.note().size() > kMaxNoteSize)
    return Invalid("note: it has more than ", kMaxNoteSize, " bytes");
  return call.tenants.sites().store().ChangeAlert(
      call.caller.tenant, number, [&](v1::Alert& alert) {
        if (!alert.has_acknowledgement()) {
          v1::Alert::Acknowledgement& seen = *alert.mutable_acknowledgement();
          seen.set_holder(call.caller.name);
          *seen.mutable_time() = wire::ToProto(call.tenants.clock().Now());
          seen.set_note(request.note());
        }
        const v1::Alert::Acknowledgement& first = alert.acknowledgement();
        if (first.holder() != call.caller.name || first.note() != request.note())
          return absl::AlreadyExistsError(Cat(drip::Escaped(first.holder()),
                                              " has already acknowledged alert ", number,
                                              ", so this note is not kept"));
        out = alert;
        return absl::OkStatus();
      });
}

}  // namespace dime::services::api

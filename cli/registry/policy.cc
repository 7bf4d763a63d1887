#include "cli/registry/policy.h"

#include <absl/strings/numbers.h>

namespace dime::cli {
namespace {

std::string InDays(const google::protobuf::Duration& duration) {
  const Duration span = duration.seconds() * 1s;
  return span % 24h == 0s ? Cat(span / 24h, "d") : FormatDuration(span);
}

}  // namespace

void AddPolicy(const Command& command, v1::HdaPolicy& policy, google::protobuf::FieldMask& given) {
  command.Parsed(
      "--sessions-per-day", "N",
      [&](std::string_view text) {
        int32_t count = 0;
        if (!absl::SimpleAtoi(AbslView(text), &count)) return Invalid("it is not a whole number");
        policy.set_sessions_per_day(count);
        given.add_paths("policy.sessions_per_day");
        return absl::OkStatus();
      },
      "For an HDA: how many session IDs an aircraft's key may make; 50 at first");
  const auto span_into = [&given](const char* path, google::protobuf::Duration* field) {
    return [&given, path, field](std::string_view text) {
      DIME_ASSIGN_OR_RETURN(const Duration span,
                            text == "0" ? Duration() : ParseDurationWithUnit(text));
      *field = wire::ToProto(span);
      given.add_paths(path);
      return absl::OkStatus();
    };
  };
  command.Parsed("--late-renewal", "DURATION",
                 span_into("policy.late_renewal", policy.mutable_late_renewal()),
                 "For an HDA: how long after its end a key may renew itself; 0 at first");
  command.Parsed("--private-retention", "DURATION",
                 span_into("policy.private_retention", policy.mutable_private_retention()),
                 "For an HDA: erase private details this long after they end; 0 is never");
  command.Parsed(
      "--stolen", "CHOICE",
      [&](std::string_view text) {
        if (text != "warn" && text != "refuse") return Invalid("it must be warn or refuse");
        policy.set_refuses_stolen(text == "refuse");
        given.add_paths("policy.refuses_stolen");
        return absl::OkStatus();
      },
      "For an HDA: warn of a serial number or key that may be stolen, or refuse it");
}

void ShowPolicy(const v1::HdaPolicy& policy, Table& fields) {
  fields.AddField("Session IDs a day", Cat(policy.sessions_per_day()));
  fields.AddField("Late renewal",
                  policy.late_renewal().seconds() == 0 ? "no" : InDays(policy.late_renewal()));
  fields.AddField("Private retention", policy.private_retention().seconds() == 0
                                           ? "for ever"
                                           : InDays(policy.private_retention()));
  fields.AddField("If it may be stolen", policy.refuses_stolen() ? "refuse" : "warn");
}

}  // namespace dime::cli

#include "acme/problem.h"

namespace dime::acme {

absl::Status Problem(std::string_view type, std::string_view detail) {
  const bool is_forbidden = type == "unauthorized" || type == "orderNotReady";
  absl::Status status(
      is_forbidden ? absl::StatusCode::kPermissionDenied : absl::StatusCode::kInvalidArgument,
      AbslView(detail));
  status.SetPayload("acme", absl::Cord(AbslView(type)));
  return status;
}

std::string ProblemTypeOf(const absl::Status& status) {
  if (const auto type = status.GetPayload("acme")) return std::string(*type);
  if (absl::IsResourceExhausted(status)) return "rateLimited";
  if (absl::IsPermissionDenied(status) || absl::IsUnauthenticated(status) ||
      absl::IsFailedPrecondition(status))
    return "unauthorized";
  return absl::IsInternal(status) || absl::IsUnavailable(status) ? "serverInternal" : "malformed";
}

}  // namespace dime::acme

#pragma once

#include "drip/status.h"

// ACME's errors (RFC 8555 6.7), carried in a status.
namespace dime::acme {

// `type` is the last word of the URN. The status's code and the HTTP status follow from it.
absl::Status Problem(std::string_view type, std::string_view detail);
// For any other status, the type that its code suggests.
std::string ProblemTypeOf(const absl::Status& status);

template <typename T>
absl::StatusOr<T> AsProblem(std::string_view type, absl::StatusOr<T> result) {
  if (result.ok()) return result;
  return Problem(type, MessageOf(result.status()));
}

}  // namespace dime::acme

#pragma once

#include <absl/strings/str_join.h>

#include "dime/v1/methods.h"
#include "services/common/access.h"
#include "services/common/paging.h"
#include "services/registry/handlers/resources.h"

// One function for each method of the registry, which runs inside its transaction.
namespace dime::services {

// NOLINTBEGIN(bugprone-macro-parentheses): Response is a type.
#define DIME_DECLARE(Method, Response, Kind)                     \
  absl::Status Handle(registry::AuditedTransaction& transaction, \
                      const v1::Method##Request& request, Response& out);
// NOLINTEND(bugprone-macro-parentheses)
DIME_REGISTRY_METHODS(DIME_DECLARE)
#undef DIME_DECLARE

inline registry::RequestKey KeyOf(const google::protobuf::Message& request, const std::string& id) {
  return {id, drip::ToBytes(drip::Sha256(
                  drip::AsBytes(request.GetTypeName() + request.SerializeAsString())))};
}

template <typename Request>
registry::RequestKey KeyOf(const Request& request) {
  return KeyOf(request, request.request_id());
}

// Runs `act`, unless this is a retry of a request that has been carried out.
template <typename Request, typename Act>
absl::Status Once(registry::AuditedTransaction& transaction, const Request& request, Act act) {
  return transaction
      .Once(KeyOf(request),
            [&]() -> absl::StatusOr<std::string> {
              DIME_RETURN_IF_ERROR(act());
              return "";
            })
      .status();
}

inline absl::Status CheckMask(const google::protobuf::FieldMask& mask,
                              const std::vector<std::string>& known) {
  const auto is_known = [&](const std::string& path) {
    return std::find(known.begin(), known.end(), path) != known.end();
  };
  if (!mask.paths().empty() && std::all_of(mask.paths().begin(), mask.paths().end(), is_known))
    return absl::OkStatus();
  return Invalid("update_mask: name one or more of ",
                 absl::StrJoin(known.begin(), known.end() - 1, ", "), " and ", known.back());
}

}  // namespace dime::services

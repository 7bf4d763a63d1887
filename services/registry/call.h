#pragma once

#include "base/log.h"
#include "services/registry/handlers/handlers.h"
#include "services/registry/parts.h"

// What gRPC and HTTP do with a call of the registry, once its caller has been admitted.
namespace dime::services {

struct RegistryCall {
  const RegistryParts& parts;
  const registry::Actor& actor;
  std::string_view method;
  std::function<bool()> has_caller_left;
  MemoryShare& memory;
};

inline absl::Status Commit(const RegistryCall& call,
                           const registry::AuditedTransaction::Work& work) {
  DIME_RETURN_IF_ERROR(registry::AuditedTransaction::Commit(
      call.parts.installation, call.actor, [&](registry::AuditedTransaction& transaction) {
        DIME_RETURN_IF_ERROR(work(transaction));
        // The caller may since have asked another replica for something else, which a server that
        // was frozen meanwhile must not undo.
        return call.has_caller_left() ? absl::CancelledError("the caller has left")
                                      : absl::OkStatus();
      }));
  // What it was about is in the audit log.
  const std::string_view method = call.method;
  if (!method.starts_with("Get") && !method.starts_with("List") && !method.starts_with("Verify"))
    Log(Severity::kInfo, call.actor.name, " called ", method);
  return absl::OkStatus();
}

template <typename Request, typename Response>
absl::Status RunCall(const RegistryCall& call, const Request& request, Response& response) {
  return Commit(call, [&](registry::AuditedTransaction& transaction) {
    // A transaction that loses a deadlock is run again.
    response.Clear();
    return Handle(transaction, request, response);
  });
}

// This method is about admission, and it goes through whether or not its caller waits.
inline absl::Status RunCall(const RegistryCall& call, const v1::SignOutRequest& request,
                            google::protobuf::Empty& /*response*/) {
  return call.parts.admission.SignOut(request.token());
}

// These two have transactions of their own, which their callers share. They are in
// handlers/trust_bundles.cc.
absl::Status RunCall(const RegistryCall& call, const v1::GetTrustBundleRequest& request,
                     v1::TrustBundle& response);
absl::Status RunCall(const RegistryCall& call, const v1::GetStatusListRequest& request,
                     v1::StatusList& response);

}  // namespace dime::services

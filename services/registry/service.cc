#include "services/registry/service.h"

#include "services/registry/call.h"

namespace dime::services {
namespace {

template <typename Request, typename Response>
absl::Status ServeRpc(const RegistryParts& parts, std::string_view method, RpcCall& rpc) {
  Admission& admission = parts.admission;
  DIME_ASSIGN_OR_RETURN(registry::Actor actor, admission.Admit(rpc.proof(), rpc.address(), method));
  actor.protocol = "gRPC";
  const Intake intake = admission.IntakeFor(actor, method);
  Request request;
  Response response;
  DIME_RETURN_IF_ERROR(rpc.ReadOne(intake, request));
  DIME_RETURN_IF_ERROR(
      RunCall({parts, actor, method, [&] { return rpc.is_cancelled(); }, *intake.memory}, request,
              response));
  return rpc.WriteLast(response);
}

}  // namespace

absl::StatusOr<std::unique_ptr<RpcServer>> ServeRegistry(const RegistryParts& parts,
                                                         const Endpoint& endpoint,
                                                         const Security& security) {
  using Serve = absl::Status (*)(const RegistryParts&, std::string_view, RpcCall&);
#define DIME_ENTRY(Method, Response, Kind) {#Method, ServeRpc<v1::Method##Request, Response>},
  const std::pair<const char*, Serve> all[] = {DIME_REGISTRY_METHODS(DIME_ENTRY)};
#undef DIME_ENTRY
  RpcMethods methods;
  for (const auto& [name, serve] : all) methods[name] = std::bind_front(serve, parts, name);
  return RpcServer::Start("dime.v1.RegistryService", std::move(methods), endpoint, security,
                          kRegistryRequestLimits.bytes);
}

}  // namespace dime::services

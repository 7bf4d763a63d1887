#include "services/registry/http/routes.h"

#include "services/api/messages.h"
#include "services/registry/call.h"

namespace dime::services::http {
namespace {

template <typename In, typename Out>
absl::StatusOr<Reply> ServeMethod(const RegistryCall& call, const Request& request) {
  In in;
  Out out;
  DIME_RETURN_IF_ERROR(ParseRequest(request, in));
  DIME_RETURN_IF_ERROR(RunCall(call, in, out));
  return ReplyOf(out);
}

}  // namespace

std::vector<Route> RegistryRoutes(const RegistryParts& parts) {
  using Serve = absl::StatusOr<Reply> (*)(const RegistryCall&, const Request&);
#define DIME_ENTRY(Method, Response, Kind) {#Method, ServeMethod<v1::Method##Request, Response>},
  const std::map<std::string_view, Serve> methods = {DIME_REGISTRY_METHODS(DIME_ENTRY)};
#undef DIME_ENTRY
  std::vector<Route> routes;
  for (const MethodRoute& route : RoutesOfRegistry()) {
    const auto admit =
        [parts, method = std::string_view(route.method),
         serve = methods.at(route.method)](const Client& client) -> absl::StatusOr<Handler> {
      DIME_ASSIGN_OR_RETURN(registry::Actor actor,
                            parts.admission.Admit(client.proof, client.address, method));
      actor.protocol = "HTTP";
      return Handler{
          parts.admission.IntakeFor(actor, method),
          [parts, actor, method, serve](const Request& request) {
            return serve({parts, actor, method, request.has_left, *request.intake.memory}, request);
          }};
    };
    // The map is another origin, and must learn whether a sign-out worked.
    routes.push_back({route.verb, route.pattern, route.method, admit, ReplyForm::kMessage,
                      /*allows_any_origin=*/route.method == "SignOut"});
  }
  return routes;
}

}  // namespace dime::services::http

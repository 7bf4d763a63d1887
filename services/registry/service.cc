#include "services/registry/service.h"

#include "dime/v1/registry.grpc.pb.h"
#include "services/common/log.h"
#include "services/common/paging.h"
#include "services/registry/resources.h"

namespace dime::services {
namespace {

constexpr size_t kMaxRequestSize = 1 << 20;

template <typename Request>
registry::RequestKey KeyOf(const Caller& caller, const Request& request) {
  return {caller.name, request.request_id(),
          drip::ToBytes(
              drip::Sha256(drip::AsBytes(request.GetTypeName() + request.SerializeAsString())))};
}

class RegistryService final : public v1::RegistryService::Service {
 public:
  RegistryService(registry::Registry& registry, const Gate& gate, const Clock& clock)
      : registry_(registry), gate_(gate), clock_(clock) {}

#define DIME_UNARY(Method, Response)                                                               \
  grpc::Status Method(grpc::ServerContext* context, const v1::Method##Request* request,            \
                      v1::Response* response) override {                                           \
    const auto caller = gate_.Admit(ProofOf(*context), #Method);                                   \
    return ToGrpc(caller.ok() ? Handle(**caller, *request, *response) : caller.status(), #Method); \
  }

  DIME_UNARY(CreateAuthority, Authority)
  DIME_UNARY(GetAuthority, Authority)
  DIME_UNARY(ListAuthorities, ListAuthoritiesResponse)
  DIME_UNARY(CreateRegistration, Registration)
  DIME_UNARY(GetRegistration, Registration)
  DIME_UNARY(ListRegistrations, ListRegistrationsResponse)
  DIME_UNARY(RevokeRegistration, Registration)
#undef DIME_UNARY

 private:
  absl::Status Handle(const Caller& caller, const v1::CreateAuthorityRequest& request,
                      v1::Authority& out) {
    DIME_ASSIGN_OR_RETURN(const auto wanted, FromProto(request));
    DIME_ASSIGN_OR_RETURN(const auto authority,
                          registry_.CreateAuthority(wanted, KeyOf(caller, request)));
    Log(Severity::kInfo, caller.name, " created authority ", registry::LabelOf(authority.id));
    return Fill(authority, clock_.Now(), out);
  }

  absl::Status Handle(const Caller& /*caller*/, const v1::GetAuthorityRequest& request,
                      v1::Authority& out) {
    DIME_ASSIGN_OR_RETURN(const auto id,
                          ParseName("name", "authorities", request.name(), registry::ParseLabel));
    DIME_ASSIGN_OR_RETURN(const auto authority, registry_.GetAuthority(id));
    return Fill(authority, clock_.Now(), out);
  }

  absl::Status Handle(const Caller& /*caller*/, const v1::ListAuthoritiesRequest& request,
                      v1::ListAuthoritiesResponse& out) {
    DIME_ASSIGN_OR_RETURN(const Paging paging, Paging::Of(request));
    DIME_ASSIGN_OR_RETURN(const auto after, paging.After(registry::ParseLabel));
    DIME_ASSIGN_OR_RETURN(auto authorities, registry_.ListAuthorities(after, paging.size() + 1));
    if (authorities.size() > paging.size()) {
      authorities.pop_back();
      out.set_next_page_token(paging.TokenAfter(registry::LabelOf(authorities.back().id)));
    }
    for (const auto& authority : authorities)
      DIME_RETURN_IF_ERROR(Fill(authority, clock_.Now(), *out.add_authorities()));
    return absl::OkStatus();
  }

  absl::Status Handle(const Caller& caller, const v1::CreateRegistrationRequest& request,
                      v1::Registration& out) {
    DIME_ASSIGN_OR_RETURN(const auto wanted, FromProto(request));
    DIME_ASSIGN_OR_RETURN(const auto registration,
                          registry_.Register(wanted, KeyOf(caller, request)));
    Log(Severity::kInfo, caller.name, " registered ", registration.entity.identity.det.ToString());
    return Fill(registration, clock_.Now(), out);
  }

  absl::Status Handle(const Caller& /*caller*/, const v1::GetRegistrationRequest& request,
                      v1::Registration& out) {
    DIME_ASSIGN_OR_RETURN(const auto det,
                          ParseName("name", "registrations", request.name(), drip::Det::Parse));
    DIME_ASSIGN_OR_RETURN(const auto registration, registry_.GetRegistration(det));
    return Fill(registration, clock_.Now(), out);
  }

  absl::Status Handle(const Caller& /*caller*/, const v1::ListRegistrationsRequest& request,
                      v1::ListRegistrationsResponse& out) {
    DIME_ASSIGN_OR_RETURN(const auto filter, FromProto(request));
    DIME_ASSIGN_OR_RETURN(const Paging paging, Paging::Of(request));
    DIME_ASSIGN_OR_RETURN(const auto after, paging.After(drip::Det::Parse));
    DIME_ASSIGN_OR_RETURN(auto registrations,
                          registry_.ListRegistrations(filter, after, paging.size() + 1));
    if (registrations.size() > paging.size()) {
      registrations.pop_back();
      out.set_next_page_token(paging.TokenAfter(registrations.back().entity.identity.det.ToHex()));
    }
    for (const auto& registration : registrations)
      DIME_RETURN_IF_ERROR(Fill(registration, clock_.Now(), *out.add_registrations()));
    return absl::OkStatus();
  }

  absl::Status Handle(const Caller& caller, const v1::RevokeRegistrationRequest& request,
                      v1::Registration& out) {
    DIME_ASSIGN_OR_RETURN(const auto det,
                          ParseName("name", "registrations", request.name(), drip::Det::Parse));
    DIME_ASSIGN_OR_RETURN(const auto registration, registry_.Revoke(det, request.reason()));
    Log(Severity::kInfo, caller.name, " revoked ", det.ToString());
    return Fill(registration, clock_.Now(), out);
  }

  registry::Registry& registry_;
  const Gate& gate_;
  const Clock& clock_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<RpcServer>> ServeRegistry(registry::Registry& registry,
                                                         const Gate& gate, const Clock& clock,
                                                         const Endpoint& endpoint,
                                                         const Security& security) {
  return RpcServer::Start(std::make_unique<RegistryService>(registry, gate, clock),
                          v1::RegistryService::service_full_name(), endpoint, security,
                          kMaxRequestSize);
}

}  // namespace dime::services

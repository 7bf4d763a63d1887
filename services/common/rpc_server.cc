#include "services/common/rpc_server.h"

#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/impl/service_type.h>
#include <grpcpp/resource_quota.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>
#include <grpcpp/server_context.h>

#include "drip/ed25519.h"
#include "services/common/access.h"
#include "services/common/log.h"

namespace dime::services {
namespace {

constexpr Duration kGrace = 2s;
// Each open call has a thread.
constexpr int kMaxThreads = 8192;
constexpr size_t kMaxBufferBytes = size_t{1} << 30;
constexpr int kKeepaliveMilliseconds = 30'000;
constexpr int kShortestPingMilliseconds = 5000;

std::shared_ptr<grpc::ServerCredentials> CredentialsFor(const Security& security) {
  if (!security.uses_tls()) return grpc::InsecureServerCredentials();
  // A certificate is asked for but not required, since a token will do.
  grpc::SslServerCredentialsOptions options(security.client_authorities.empty()
                                                ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
                                                : GRPC_SSL_REQUEST_CLIENT_CERTIFICATE_AND_VERIFY);
  options.pem_root_certs = security.client_authorities;
  options.pem_key_cert_pairs.push_back({security.private_key, security.certificate_chain});
  return grpc::SslServerCredentials(options);
}

}  // namespace

absl::StatusOr<std::unique_ptr<RpcServer>> RpcServer::Start(std::unique_ptr<grpc::Service> service,
                                                            const std::string& service_name,
                                                            const Endpoint& endpoint,
                                                            const Security& security,
                                                            size_t max_request_size) {
  DIME_RETURN_IF_ERROR(CheckListener(endpoint, security));
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  grpc::ServerBuilder builder;
  int port = 0;
  builder.AddListeningPort(endpoint.ToString(), CredentialsFor(security), &port);
  builder.RegisterService(service.get());
  builder.SetMaxReceiveMessageSize(static_cast<int>(max_request_size));
  builder.SetResourceQuota(
      grpc::ResourceQuota().Resize(kMaxBufferBytes).SetMaxThreads(kMaxThreads));
  // By default a second server would silently share the port.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveMilliseconds);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS,
                             kShortestPingMilliseconds);
  std::unique_ptr<grpc::Server> server = builder.BuildAndStart();
  if (!server)
    return absl::UnavailableError(
        Cat("cannot listen on ", endpoint.ToString(), "; GRPC_VERBOSITY=error shows why"));
  server->GetHealthCheckService()->SetServingStatus(service_name, true);
  return std::unique_ptr<RpcServer>(new RpcServer(std::move(service), std::move(server),
                                                  {endpoint.host, static_cast<uint16_t>(port)}));
}

RpcServer::RpcServer(std::unique_ptr<grpc::Service> service, std::unique_ptr<grpc::Server> server,
                     Endpoint endpoint)
    : service_(std::move(service)), server_(std::move(server)), endpoint_(std::move(endpoint)) {}

RpcServer::~RpcServer() {
  server_->GetHealthCheckService()->Shutdown();
  server_->Shutdown(std::chrono::system_clock::now() + kGrace);
}

void RpcServer::SetServing(bool is_serving) const {
  server_->GetHealthCheckService()->SetServingStatus(is_serving);
}

Proof ProofOf(const grpc::ServerContext& context) {
  Proof proof;
  const auto& metadata = context.client_metadata();
  if (const auto header = metadata.find("authorization"); header != metadata.end()) {
    proof.token = BearerToken({header->second.data(), header->second.size()});
  }
  if (const auto auth = context.auth_context(); auth && auth->IsPeerAuthenticated()) {
    for (const grpc::string_ref& name : auth->GetPeerIdentity())
      proof.certificate_names.emplace_back(name.data(), name.size());
  }
  return proof;
}

absl::Status ForCaller(const absl::Status& status, std::string_view method) {
  const bool ours = absl::IsInternal(status) || absl::IsDataLoss(status) || absl::IsUnknown(status);
  const bool database =
      absl::IsUnavailable(status) && MessageOf(status).find("database") != std::string::npos;
  if (!ours && !database) return status;
  const std::string id = drip::ToHex(drip::RandomBytes(6));
  Log(Severity::kError, "error ", id, " in ", method, ": ", status.message());
  return ours
             ? absl::InternalError(Cat("the server failed; its log has the cause under error ", id))
             : absl::UnavailableError(
                   Cat("the server cannot reach its database (error ", id, " in its log)"));
}

grpc::Status ToGrpc(const absl::Status& status, std::string_view method) {
  const absl::Status shown = ForCaller(status, method);
  // Abseil's codes are gRPC's.
  return {static_cast<grpc::StatusCode>(shown.code()), MessageOf(shown)};
}

void SilenceGrpcLog() {
  if (std::getenv("GRPC_VERBOSITY") == nullptr) gpr_set_log_function([](gpr_log_func_args*) {});
}

}  // namespace dime::services

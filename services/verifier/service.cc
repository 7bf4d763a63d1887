#include "services/verifier/service.h"

#include "dime/v1/methods.h"
#include "services/verifier/handlers/api.h"
#include "wire/recording_response.h"
#include "wire/scratch.h"

namespace dime::services {
namespace {

// A stream whose next batch comes this soon may have a backlog, which waiting would let grow.
constexpr Duration kPauseOfBacklog = 20ms;

struct VerifierService {
  template <typename Request, typename Response>
  absl::Status Unary(std::string_view method, RpcCall& rpc) const {
    DIME_ASSIGN_OR_RETURN(const auto caller, gate.Admit(rpc.proof(), method));
    const Intake intake = api::IntakeFor(tenants, *caller);
    Request request;
    Response response;
    DIME_RETURN_IF_ERROR(rpc.ReadOne(intake, request));
    DIME_RETURN_IF_ERROR(api::Handle({tenants, *caller, intake.memory}, request, response));
    return rpc.WriteLast(response);
  }

  template <typename Request, typename Response>
  absl::Status Streaming(std::string_view method, RpcCall& rpc) const {
    constexpr bool kIsEndless = !std::is_same_v<Request, v1::ExportObservationRequest>;
    const Proof proof = rpc.proof();
    DIME_ASSIGN_OR_RETURN(const auto caller, gate.Admit(proof, method));
    const Intake intake = api::IntakeFor(tenants, *caller);
    Request request;
    DIME_RETURN_IF_ERROR(rpc.ReadOne(intake, request));
    const auto send = [&](const Response& response) { return rpc.Write(response); };
    const auto check = [&] {
      // An export has an end of its own, and may reach it.
      if (kIsEndless && stopping.stop_requested()) return ServerIsStopping();
      return rpc.is_cancelled() ? CallCancelled() : gate.Readmit(proof, method, *caller).status();
    };
    return api::Handle({tenants, *caller, intake.memory}, request,
                       api::Stream<Response>{.send = send, .check = check});
  }

  // The next batch is not read until this one is taken, which is what pushes back.
  absl::Status Ingest(RpcCall& rpc) const {
    const Proof proof = rpc.proof();
    DIME_ASSIGN_OR_RETURN(auto caller, gate.Admit(proof, "StreamFrames"));
    const api::Call opening(tenants, *caller, nullptr);
    Quota& streams = opening.tenant.streams;
    DIME_ASSIGN_OR_RETURN(const auto place, opening.Take(streams));
    auto last_acknowledged = std::chrono::steady_clock::now();
    while (!stopping.stop_requested()) {
      const Intake intake = api::IntakeOfBatch(tenants, *caller);
      wire::Scratch<v1::StreamFramesRequest, 32 << 10> batch;
      DIME_ASSIGN_OR_RETURN(const bool has_batch, rpc.ReadNext(intake, *batch));
      if (!has_batch) return absl::OkStatus();
      DIME_ASSIGN_OR_RETURN(caller, gate.Readmit(proof, "StreamFrames", *caller));
      gate.PaceBatch(*caller);
      const bool may_wait = streams.taken() > 1 &&
                            std::chrono::steady_clock::now() - last_acknowledged > kPauseOfBacklog;
      v1::StreamFramesResponse acknowledgement;
      DIME_RETURN_IF_ERROR(api::Handle({tenants, *caller, intake.memory}, *batch,
                                       may_wait ? Urgency::kMayWait : Urgency::kAtOnce,
                                       acknowledgement));
      DIME_RETURN_IF_ERROR(rpc.Write(acknowledgement));
      last_acknowledged = std::chrono::steady_clock::now();
    }
    return ServerIsStopping();
  }

  Tenants& tenants;
  const Gate& gate;
  std::stop_token stopping;
};

RpcMethods MethodsOf(const VerifierService& service) {
  RpcMethods methods = {{"StreamFrames", std::bind_front(&VerifierService::Ingest, service)}};
#define DIME_ADD(Method, Response, Kind) \
  methods[#Method] =                     \
      std::bind_front(&VerifierService::Kind<v1::Method##Request, Response>, service, #Method);
  DIME_VERIFIER_METHODS(DIME_ADD)
#undef DIME_ADD
  return methods;
}

}  // namespace

absl::StatusOr<std::unique_ptr<RpcServer>> ServeVerifier(Tenants& tenants, const Gate& gate,
                                                         const Endpoint& endpoint,
                                                         const Security& security,
                                                         std::stop_token stopping) {
  return RpcServer::Start("dime.v1.VerifierService",
                          MethodsOf({tenants, gate, std::move(stopping)}), endpoint, security,
                          wire::kMaxRecordingSize);
}

}  // namespace dime::services

#include "services/verifier/service.h"

#include "dime/v1/verifier.grpc.pb.h"
#include "services/verifier/handlers/api.h"
#include "services/wire/recording_response.h"
#include "services/wire/scratch.h"

namespace dime::services {
namespace {

using grpc::ServerContext;
using FrameStream = grpc::ServerReaderWriter<v1::StreamFramesResponse, v1::StreamFramesRequest>;

absl::Status Gone() { return absl::CancelledError("the call was cancelled"); }

class VerifierService final : public v1::VerifierService::Service {
 public:
  VerifierService(Tenants& tenants, const Gate& gate, std::stop_token stopping)
      : tenants_(tenants), gate_(gate), stopping_(std::move(stopping)) {}

#define DIME_METHOD(Method, Out)                                                                   \
  grpc::Status Method(ServerContext* context, const v1::Method##Request* request,                  \
                      std::add_pointer_t<Out> out) override {                                      \
    return ServeCall(*context, #Method, [&] { return Serve(*context, #Method, *request, *out); }); \
  }

  DIME_METHOD(VerifyFrames, v1::VerifyFramesResponse)
  DIME_METHOD(ValidateChain, v1::ValidateChainResponse)
  DIME_METHOD(ImportRecording, v1::ImportRecordingResponse)
  DIME_METHOD(ListReceivers, v1::ListReceiversResponse)
  DIME_METHOD(GetSender, v1::Sender)
  DIME_METHOD(ListSenders, v1::ListSendersResponse)
  DIME_METHOD(WatchSenders, grpc::ServerWriter<v1::WatchSendersResponse>)
  DIME_METHOD(ReportSighting, v1::Sender)
  DIME_METHOD(ReportAircraftSighting, v1::Aircraft)
  DIME_METHOD(GetAircraft, v1::Aircraft)
  DIME_METHOD(ListAircraft, v1::ListAircraftResponse)
  DIME_METHOD(GetObservation, v1::Observation)
  DIME_METHOD(ListObservations, v1::ListObservationsResponse)
  DIME_METHOD(ExportObservation, grpc::ServerWriter<v1::ExportObservationResponse>)
#undef DIME_METHOD

  grpc::Status StreamFrames(ServerContext* context, FrameStream* stream) override {
    return ServeCall(*context, "StreamFrames", [&] { return Ingest(ProofOf(*context), *stream); });
  }

 private:
  template <typename Request, typename Response>
  absl::Status Serve(const ServerContext& context, std::string_view method, const Request& request,
                     Response& out) {
    DIME_ASSIGN_OR_RETURN(const auto caller, gate_.Admit(ProofOf(context), method));
    return api::Handle({tenants_, *caller}, request, out);
  }

  template <typename Request, typename Response>
  absl::Status Serve(const ServerContext& context, std::string_view method, const Request& request,
                     grpc::ServerWriter<Response>& writer) {
    constexpr bool kIsEndless = std::is_same_v<Request, v1::WatchSendersRequest>;
    const Proof proof = ProofOf(context);
    DIME_ASSIGN_OR_RETURN(const auto caller, gate_.Admit(proof, method));
    return api::Handle(
        {tenants_, *caller}, request,
        api::Stream<Response>{.send =
                                  [&](const Response& response) {
                                    return writer.Write(response) ? absl::OkStatus() : Gone();
                                  },
                              .check =
                                  [&] {
                                    // An export has an end of its own, and may reach it.
                                    if (kIsEndless && stopping_.stop_requested())
                                      return ServerIsStopping();
                                    return context.IsCancelled()
                                               ? Gone()
                                               : gate_.Readmit(proof, method, *caller).status();
                                  },
                              .only_encodes = true});
  }

  // The next batch is not read until this one is applied, which is what pushes back.
  absl::Status Ingest(const Proof& proof, FrameStream& stream) {
    DIME_ASSIGN_OR_RETURN(auto caller, gate_.Admit(proof, "StreamFrames"));
    DIME_ASSIGN_OR_RETURN(const Quota::Place place, tenants_.Of(caller->tenant).streams.Take());
    while (!stopping_.stop_requested()) {
      Scratch<v1::StreamFramesRequest, 32 << 10> batch;
      if (const IdleScope idle; !stream.Read(&*batch)) return absl::OkStatus();
      DIME_ASSIGN_OR_RETURN(caller, gate_.Readmit(proof, "StreamFrames", *caller));
      gate_.PaceBatch(*caller);
      v1::StreamFramesResponse acknowledgement;
      DIME_RETURN_IF_ERROR(api::Handle({tenants_, *caller}, *batch, acknowledgement));
      if (!stream.Write(acknowledgement)) return Gone();
    }
    return ServerIsStopping();
  }

  Tenants& tenants_;
  const Gate& gate_;
  const std::stop_token stopping_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<RpcServer>> ServeVerifier(Tenants& tenants, const Gate& gate,
                                                         const Endpoint& endpoint,
                                                         const Security& security,
                                                         std::stop_token stopping) {
  return RpcServer::Start(std::make_unique<VerifierService>(tenants, gate, std::move(stopping)),
                          v1::VerifierService::service_full_name(), endpoint, security,
                          kMaxRecordingSize);
}

}  // namespace dime::services

#pragma once

#include "credentials/credentials.h"
#include "dime/v1/verifier.pb.h"
#include "services/common/intake.h"
#include "services/verifier/partitions/partition_router.h"
#include "services/verifier/tenants.h"
#include "site/site.h"

// dime.v1.VerifierService apart from its transport, so that gRPC and HTTP do the same. The caller
// has been admitted already.
namespace dime::services::api {

struct Call {
  Call(Tenants& tenants, const Caller& caller, std::shared_ptr<MemoryShare> memory)
      : caller(caller),
        tenants(tenants),
        tenant(tenants.Of(caller.IsOnlyApp() ? AppsOf(caller.tenant) : caller.tenant)),
        memory(std::move(memory)) {}

  // Returns the caller's receiver name if it lacks this role, and so acts as an app. Otherwise the
  // result is empty.
  std::string AppUnless(Role role) const {
    return (caller.roles & role) == 0 ? ReceiverNameOfApp(caller) : "";
  }
  // Takes a place in one of the tenant's quotas, and for an app one in its own share too.
  absl::StatusOr<std::pair<std::shared_ptr<void>, Quota::Place>> Take(Quota& quota) const {
    std::shared_ptr<void> own;
    if (caller.IsOnlyApp()) {
      DIME_ASSIGN_OR_RETURN(own, tenant.app_shares.TakePlace(caller));
    }
    DIME_ASSIGN_OR_RETURN(Quota::Place place, quota.Take());
    return std::pair(std::move(own), std::move(place));
  }

  const Caller& caller;
  Tenants& tenants;
  TenantState& tenant;
  std::shared_ptr<MemoryShare> memory;
};

// These are measured, with the answer in JSON. A record may also become a point of a track.
inline constexpr size_t kMemoryForSender = 4 << 10;
inline constexpr size_t kMemoryForRecord = 1 << 10;

// An acknowledgement returns this many senders at most, and an import as many observations.
inline constexpr size_t kMaxVerdictsReturned = 200;

// These say how much a caller may send in one request, and in one batch of live frames.
Intake IntakeFor(Tenants& tenants, const Caller& caller);
Intake IntakeOfBatch(Tenants& tenants, const Caller& caller);

template <typename Response>
struct Stream {
  std::function<absl::Status(const Response&)> send;
  // Fails once the client has gone, its credential is withdrawn, or the server is stopping.
  std::function<absl::Status()> check;
};

// recordings.cc
absl::Status Handle(const Call& call, const v1::VerifyFramesRequest& request,
                    v1::VerifyFramesResponse& out);
absl::Status Handle(const Call& call, const v1::ValidateChainRequest& request,
                    v1::ValidateChainResponse& out);
absl::Status Handle(const Call& call, const v1::ImportRecordingRequest& request,
                    v1::ImportRecordingResponse& out);

// ingest.cc
absl::Status Handle(const Call& call, const v1::StreamFramesRequest& request, Urgency urgency,
                    v1::StreamFramesResponse& out);

// watch.cc. The responses of a watch are fit only to be put on the wire in binary.
absl::Status Handle(const Call& call, const v1::ListTargetsRequest& request,
                    v1::ListTargetsResponse& out);
absl::Status Handle(const Call& call, const v1::WatchTargetsRequest& request,
                    const Stream<v1::WatchTargetsResponse>& out);
absl::Status Handle(const Call& call, const v1::WatchSendersRequest& request,
                    const Stream<v1::WatchSendersResponse>& out);

// live.cc
absl::Status Handle(const Call& call, const v1::GetCredentialRequest& request, v1::Credential& out);
absl::Status Handle(const Call& call, const v1::ListReceiversRequest& request,
                    v1::ListReceiversResponse& out);
absl::Status Handle(const Call& call, const v1::GetSenderRequest& request, v1::Sender& out);
absl::Status Handle(const Call& call, const v1::ListSendersRequest& request,
                    v1::ListSendersResponse& out);
absl::Status Handle(const Call& call, const v1::GetAircraftRequest& request, v1::Aircraft& out);
absl::Status Handle(const Call& call, const v1::ListAircraftRequest& request,
                    v1::ListAircraftResponse& out);

// sightings.cc
absl::Status Handle(const Call& call, const v1::ReportSightingRequest& request, v1::Sender& out);
absl::Status Handle(const Call& call, const v1::ReportAircraftSightingRequest& request,
                    v1::Aircraft& out);

// history.cc
absl::Status Handle(const Call& call, const v1::GetObservationRequest& request,
                    v1::Observation& out);
absl::Status Handle(const Call& call, const v1::ListObservationsRequest& request,
                    v1::ListObservationsResponse& out);
absl::Status Handle(const Call& call, const v1::ExportObservationRequest& request,
                    const Stream<v1::ExportObservationResponse>& out);
absl::Status Handle(const Call& call, const v1::KeepObservationRequest& request,
                    v1::Observation& out);
absl::Status Handle(const Call& call, const v1::DeleteObservationRequest& request,
                    google::protobuf::Empty& out);

// site.cc
absl::Status Handle(const Call& call, const v1::ListZonesRequest& request,
                    v1::ListZonesResponse& out);
absl::Status Handle(const Call& call, const v1::SetZonesRequest& request,
                    v1::SetZonesResponse& out);
absl::Status Handle(const Call& call, const v1::DeleteZoneRequest& request,
                    google::protobuf::Empty& out);
absl::Status Handle(const Call& call, const v1::ListKnownAircraftRequest& request,
                    v1::ListKnownAircraftResponse& out);
absl::Status Handle(const Call& call, const v1::SetKnownAircraftRequest& request,
                    v1::SetKnownAircraftResponse& out);
absl::Status Handle(const Call& call, const v1::DeleteKnownAircraftRequest& request,
                    google::protobuf::Empty& out);
absl::Status Handle(const Call& call, const v1::GetMapTileRequest& request, v1::MapTile& out);

// alerts.cc
absl::Status Handle(const Call& call, const v1::ListAlertsRequest& request,
                    v1::ListAlertsResponse& out);
absl::Status Handle(const Call& call, const v1::GetAlertRequest& request, v1::Alert& out);
absl::Status Handle(const Call& call, const v1::AcknowledgeAlertRequest& request, v1::Alert& out);

// Logs what the caller has done, with its name and its tenant.
void LogDeed(const Call& call, const std::string& deed);
// Returns the site whose names the caller may see, or null.
std::shared_ptr<const site::Site> NamesFor(const Call& call);
absl::StatusOr<const history::Store*> HistoryOf(const Call& call);
// A `position` is as in a Question. There is one for each partition, or none.
absl::StatusOr<std::optional<v1::Sender>> AskForSender(const Call& call, drip::Address address,
                                                       v1::SenderView view, uint64_t position = 0);
// The addresses and the positions are by partition. `app` is as in a Question.
absl::Status AskForSenders(const Call& call, const std::string& app,
                           const std::vector<std::vector<drip::Address>>& addresses,
                           std::span<const uint64_t> positions, v1::SenderView view,
                           google::protobuf::RepeatedPtrField<v1::Sender>& out);
// In ascending order, without those that are not live.
absl::StatusOr<std::vector<v1::Aircraft>> AskForAircraft(const Call& call,
                                                         const std::vector<std::string>& dets,
                                                         std::span<const uint64_t> positions = {});
// Returns whether a sender is among these addresses, which all are if there is none.
absl::StatusOr<std::function<bool(const v1::Sender&)>> Among(
    const google::protobuf::RepeatedPtrField<std::string>& addresses);
absl::Status CheckView(v1::SenderView view);
// The name for frames that have none. Fails if that, or any frame's, is not the caller's to use.
absl::StatusOr<std::string> DefaultReceiver(
    const Caller& caller, const std::string& given,
    const google::protobuf::RepeatedPtrField<v1::Frame>& frames);

}  // namespace dime::services::api

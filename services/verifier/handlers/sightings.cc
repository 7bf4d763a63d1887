// An observer's report of where a sender or an aircraft really was.
#include "services/verifier/handlers/api.h"
#include "verifier/rules/sighting.h"
#include "wire/targets.h"

namespace dime::services::api {
namespace {

absl::Status CheckSightingTime(Time time, Time now, const verifier::Policy& policy) {
  if (time > now + policy.max_clock_skew) return Invalid("sighting.time: it is in the future");
  const Duration reach = verifier::OldestSighting(policy);
  if (time >= now - reach) return absl::OkStatus();
  return Invalid("sighting.time: it is more than ", FormatDuration(reach),
                 " ago, and positions are not kept that long");
}

// `sighting` says whom it is of.
absl::StatusOr<drip::Fact> FactOf(const Call& call, const v1::Sighting& seen,
                                  drip::Sighting sighting) {
  if (!seen.has_position()) return Invalid("sighting.position: missing");
  sighting.position = {seen.position().latitude(), seen.position().longitude()};
  sighting.radius_m = seen.radius_m();
  if (const absl::Status status = drip::CheckSighting(sighting); !status.ok())
    return Invalid("sighting.", status.message());
  DIME_ASSIGN_OR_RETURN(const auto time,
                        At("sighting.time", wire::OptionalTime(seen.has_time(), seen.time())));
  const Time now = call.tenants.clock().Now();
  DIME_RETURN_IF_ERROR(CheckSightingTime(time.value_or(now), now, call.tenants.policy()));
  return drip::Fact{time.value_or(now), sighting};
}

// Returns the place in the partition's stream from which its answers include the sighting.
absl::StatusOr<uint64_t> Tell(const Call& call, size_t partition, const drip::Fact& sighting) {
  PartitionRouter& partitions = call.tenants.partitions();
  const auto tell = [&](const std::string& tenant) {
    std::vector<verifier::Batch> batches(partitions.count());
    batches[partition].sighting = sighting;
    return partitions.Append(tenant, batches, Urgency::kAtOnce);
  };
  // The position that is shown may be one that only apps have heard.
  DIME_RETURN_IF_ERROR(tell(AppsOf(call.caller.tenant)).status());
  return tell(call.caller.tenant);
}

// One sighting can make an honest aircraft Questionable, so it must be known whose it was.
void LogSighting(const Call& call, const std::string& subject) {
  LogDeed(call, Cat("reported a sighting of ", subject));
}

// An app's sighting is not kept, so it tells only that app how the signed position compares.
void AddSightingOfApp(const drip::Fact& fact, const verifier::Policy& policy, v1::Sender& sender) {
  verifier::JudgedSighting judged{fact.time, std::get<drip::Sighting>(fact.what)};
  if (const v1::Location& shown = sender.authenticated_location(); shown.has_latitude()) {
    drip::Location location;
    location.position = wire::PositionIn(shown);
    if (shown.has_speed_mps()) location.speed_mps = shown.speed_mps();
    if (shown.has_time()) location.SetTime(wire::TimeOf(shown.time()));
    verifier::CompareWithSighting(
        {drip::Encode(location), wire::TimeOf(shown.receive_time()), policy}, judged, policy);
  }
  wire::Fill(judged, *sender.add_sightings());
}

}  // namespace

absl::Status Handle(const Call& call, const v1::ReportSightingRequest& request, v1::Sender& out) {
  DIME_ASSIGN_OR_RETURN(const drip::Address address,
                        wire::ParseName("name", "senders", request.name(), drip::Address::Parse));
  DIME_ASSIGN_OR_RETURN(const drip::Fact fact, FactOf(call, request.sighting(), {address}));
  const auto ask = [&](uint64_t position) -> absl::StatusOr<v1::Sender> {
    DIME_ASSIGN_OR_RETURN(auto sender, AskForSender(call, address, {}, position));
    if (sender && !sender->closed()) return *std::move(sender);
    return absl::NotFoundError(Cat(address.ToString(), " is not being observed"));
  };
  DIME_ASSIGN_OR_RETURN(out, ask(0));
  if (!call.AppUnless(kObserver).empty()) {
    AddSightingOfApp(fact, call.tenants.policy(), out);
    return absl::OkStatus();
  }
  LogSighting(call, address.ToString());
  const size_t partition = call.tenants.partitions().Of(call.caller.tenant, address.bytes());
  DIME_ASSIGN_OR_RETURN(const uint64_t position, Tell(call, partition, fact));
  DIME_ASSIGN_OR_RETURN(out, ask(position));
  return absl::OkStatus();
}

absl::Status Handle(const Call& call, const v1::ReportAircraftSightingRequest& request,
                    v1::Aircraft& out) {
  DIME_ASSIGN_OR_RETURN(const drip::Det det,
                        wire::ParseName("name", "aircraft", request.name(), drip::Det::Parse));
  DIME_ASSIGN_OR_RETURN(const drip::Fact fact, FactOf(call, request.sighting(), {.aircraft = det}));
  std::vector<uint64_t> positions;
  const auto ask = [&]() -> absl::StatusOr<v1::Aircraft> {
    DIME_ASSIGN_OR_RETURN(auto found, AskForAircraft(call, {det.ToHex()}, positions));
    if (!found.empty()) return std::move(found[0]);
    return absl::NotFoundError(Cat(det.ToString(), " is not being observed"));
  };
  DIME_RETURN_IF_ERROR(ask().status());
  LogSighting(call, det.ToString());
  // Its addresses may lie in any partitions, now or in the next few seconds.
  for (size_t partition = 0; partition < call.tenants.partitions().count(); ++partition) {
    DIME_ASSIGN_OR_RETURN(positions.emplace_back(), Tell(call, partition, fact));
  }
  DIME_ASSIGN_OR_RETURN(out, ask());
  return absl::OkStatus();
}

}  // namespace dime::services::api

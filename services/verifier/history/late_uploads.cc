#include "services/verifier/history/late_uploads.h"

#include "base/log.h"
#include "base/pause.h"
#include "drip/hash.h"
#include "wire/recording_response.h"

namespace dime::services::history {
namespace {

constexpr size_t kMaxJoinedObservations = 100;
constexpr Duration kJoiningInterval = 5s;

Time FirstSeen(const v1::Observation& one) { return wire::TimeOf(one.sender().first_seen_time()); }
Time LastSeen(const v1::Observation& one) { return wire::TimeOf(one.sender().last_seen_time()); }

// Returns the observations that are linked to `start` by silences shorter than `gap`, with itself.
absl::StatusOr<std::vector<v1::Observation>> FindFlight(const Store& store,
                                                        const std::string& tenant,
                                                        const v1::Observation& start,
                                                        Duration gap) {
  Query query;
  DIME_ASSIGN_OR_RETURN(query.address, drip::Address::Parse(start.sender().address()));
  const Duration reach = gap - Duration(1);
  std::vector<v1::Observation> found = {start};
  for (size_t known = 0; found.size() > known && found.size() <= kMaxJoinedObservations;) {
    known = found.size();
    query.start =
        std::max(FirstSeen(std::ranges::min(found, {}, FirstSeen)) - reach, kEarliestTime);
    query.end = std::min(LastSeen(std::ranges::max(found, {}, LastSeen)) + reach, kLatestTime);
    DIME_ASSIGN_OR_RETURN(found, store.List(tenant, query, {}, kMaxJoinedObservations + 1));
  }
  return found;
}

// Returns the records in order of time, each once, or none if there are too many.
absl::StatusOr<std::vector<drip::Record>> ReadFlight(const Store& store, const std::string& tenant,
                                                     std::span<const ObservationId> ids) {
  std::vector<drip::Record> records;
  RepeatFilter repeats;
  const auto add = [&](const auto& items) {
    for (const auto& item : items) {
      if (auto record = wire::FromProto(item); record.ok())
        records.emplace_back(*std::move(record));
    }
  };
  for (const ObservationId& id : ids) {
    const absl::Status status =
        store.Export(tenant, id, [&](const v1::ExportObservationResponse& given) {
          const v1::ExportObservationResponse part = repeats.Pass(given);
          add(part.facts());
          add(part.frames());
          return records.size() > wire::kMaxRecordingRecords ? absl::OutOfRangeError("")
                                                             : absl::OkStatus();
        });
    if (absl::IsOutOfRange(status) || absl::IsDataLoss(status)) return std::vector<drip::Record>();
    DIME_RETURN_IF_ERROR(status);
  }
  std::ranges::stable_sort(records, {}, drip::TimeOf);
  return records;
}

// An uploader's clock may be wrong, and anchors may have changed since the flight. Neither may
// spoil a verdict that is already stored.
bool IsWorse(const verifier::Verdict& whole, const v1::Observation& part) {
  const verifier::TrustState before = wire::KnownState(part.sender().state());
  return (verifier::IsBlamed(whole.state) && !verifier::IsBlamed(before)) ||
         (verifier::IsVerifiedOrTrusted(before) && !verifier::IsVerifiedOrTrusted(whole.state)) ||
         (part.sender().det_proven() &&
          (!whole.det_proven || whole.det->ToString() != part.sender().det()));
}

// Returns the flight's entry, which holds only its verdict and the facts behind that. It has no
// verdict if the observations are to stay apart.
Entry JudgeFlight(std::span<const drip::Record> records, std::span<const v1::Observation> members,
                  const verifier::Setup& setup) {
  v1::ExportObservationResponse facts;
  verifier::RecordingVerifier judge(
      setup, {.on_close = [&](const verifier::Verdict&, const std::vector<drip::Fact>& used) {
        for (const drip::Fact& fact : used) wire::Fill(fact, *facts.add_facts());
      }});
  for (const drip::Record& record : records) judge.Add(record).IgnoreError();
  const verifier::RecordingVerdicts verdicts = std::move(judge).Finish();
  if (verdicts.senders.size() != 1 || !verdicts.earlier.empty() ||
      std::ranges::any_of(members, std::bind_front(IsWorse, verdicts.senders[0])))
    return {};
  Entry flight{.part = facts.SerializeAsString(), .closing = std::make_unique<v1::Observation>()};
  wire::Fill(verdicts.senders[0], v1::SENDER_VIEW_UNSPECIFIED, *flight.closing->mutable_sender());
  flight.closing->set_from_recording(true);
  flight.closing->set_incomplete(std::ranges::any_of(members, &v1::Observation::incomplete));
  return flight;
}

// Returns whether the observations were fit to be joined.
absl::StatusOr<bool> TryJoining(const Store& store, const std::string& tenant,
                                std::span<const v1::Observation> members,
                                const verifier::Setup& setup) {
  std::vector<ObservationId> ids;
  std::ranges::transform(members, std::back_inserter(ids), IdOf);
  std::ranges::sort(ids);
  DIME_ASSIGN_OR_RETURN(const std::vector<drip::Record> records, ReadFlight(store, tenant, ids));
  Entry flight = JudgeFlight(records, members, setup);
  if (!flight.closing) return false;
  // Every replica that joins the same observations gives their flight the same ID.
  drip::Bytes joined;
  for (const ObservationId& member : ids) drip::Append(joined, member);
  flight.tenant = tenant;
  flight.id = drip::ByteReader(drip::Sha256(joined)).Array<sizeof(ObservationId)>();
  DIME_RETURN_IF_ERROR(store.Join(flight, ids));
  return true;
}

}  // namespace

bool IsPartOf(const v1::Observation& part, const v1::Observation& flight) {
  return part.sender().address() == flight.sender().address() &&
         FirstSeen(flight) <= FirstSeen(part) && LastSeen(part) <= LastSeen(flight);
}

absl::Status JoinLateUpload(const Store& store, const std::string& tenant, const ObservationId& id,
                            const verifier::Setup& setup) {
  DIME_ASSIGN_OR_RETURN(const v1::Observation start, store.Get(tenant, id));
  DIME_ASSIGN_OR_RETURN(std::vector<v1::Observation> members,
                        FindFlight(store, tenant, start, setup.policy.close_after));
  if (members.size() < 2) return absl::OkStatus();
  // The joined flight counts as an upload, so it takes in the rest in later rounds.
  members.resize(std::min(members.size(), kMaxJoinedObservations));
  DIME_ASSIGN_OR_RETURN(bool is_joined, TryJoining(store, tenant, members, setup));
  // One part that spoils the whole must not keep the others from each other.
  const auto is_unlike = [&](const v1::Observation& one) {
    return one.sender().state() != start.sender().state() ||
           one.sender().det() != start.sender().det();
  };
  if (!is_joined && std::erase_if(members, is_unlike) > 0 && members.size() > 1) {
    DIME_ASSIGN_OR_RETURN(is_joined, TryJoining(store, tenant, members, setup));
  }
  return is_joined ? absl::OkStatus() : store.LeaveApart(tenant, id);
}

void KeepJoiningLateUploads(const Store& store, Duration close_after,
                            const std::function<verifier::Setup(const std::string&)>& setup_of,
                            const std::stop_token& stop) {
  while (Pause(stop, kJoiningInterval)) {
    // The writer logs it if the database is away.
    const auto late = store.ListLate(close_after);
    if (!late.ok()) continue;
    for (const auto& [tenant, id] : *late) {
      if (stop.stop_requested()) return;
      if (const absl::Status status = JoinLateUpload(store, tenant, id, setup_of(tenant));
          !status.ok())
        LogSeldom(Severity::kWarning, Cat("history: cannot join an upload: ", status.message()));
    }
  }
}

}  // namespace dime::services::history

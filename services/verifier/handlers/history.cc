#include "drip/lines.h"
#include "services/common/paging.h"
#include "services/verifier/handlers/api.h"
#include "services/verifier/history/search_keys.h"
#include "services/verifier/history/store.h"
#include "wire/verdicts.h"

namespace dime::services::api {
namespace {

std::string CursorAfter(const v1::Observation& observation) {
  return Cat(FormatTime(wire::TimeOf(observation.sender().last_seen_time())), " ",
             observation.name());
}

absl::StatusOr<history::Cursor> ParseCursor(std::string_view text) {
  history::Cursor cursor;
  const size_t gap = text.find(' ');
  DIME_ASSIGN_OR_RETURN(cursor.last_seen, ParseTime(text.substr(0, gap)));
  DIME_ASSIGN_OR_RETURN(cursor.id, wire::ParseName("cursor", "observations", text.substr(gap + 1),
                                                   history::ParseObservationId));
  return cursor;
}

// Returns the text as an ID, and the IDs of the known aircraft that have it as their name.
absl::StatusOr<std::vector<std::string>> IdsFor(const Call& call, const std::string& text) {
  constexpr size_t kMaxSize = 200;
  std::vector<std::string> ids;
  if (text.empty()) return ids;
  if (text.size() > kMaxSize || text.find('\0') != std::string::npos)
    return Invalid("id: it has a NUL, or more than ", kMaxSize, " bytes");
  const std::string bare = site::BareId(text);
  const auto det = drip::Det::Parse(drip::Trimmed(text));
  ids.push_back(det.ok() ? det->ToHex() : bare);
  const auto site = NamesFor(call);
  for (int i = 0; site && i < site->content().known_aircraft_size(); ++i) {
    const v1::KnownAircraft& entry = site->content().known_aircraft(i);
    if (site::BareId(entry.title()) != bare) continue;
    if (const auto own = drip::Det::Parse(entry.det()); own.ok()) ids.push_back(own->ToHex());
    if (const auto hda = drip::ParseLabel(entry.hda()); hda.ok())
      ids.push_back(history::IdOfHda(*hda));
    if (!entry.serial_number().empty()) ids.push_back(site::BareId(entry.serial_number()));
  }
  return ids;
}

absl::StatusOr<history::ObservationId> IdNamed(const std::string& name) {
  return wire::ParseName("name", "observations", name, history::ParseObservationId);
}

}  // namespace

absl::StatusOr<const history::Store*> HistoryOf(const Call& call) {
  if (call.tenants.history() != nullptr) return call.tenants.history();
  return absl::FailedPreconditionError("this verifier keeps no history; start it with --database");
}

absl::Status Handle(const Call& call, const v1::GetObservationRequest& request,
                    v1::Observation& out) {
  DIME_ASSIGN_OR_RETURN(const history::Store* store, HistoryOf(call));
  DIME_ASSIGN_OR_RETURN(const auto id, IdNamed(request.name()));
  DIME_ASSIGN_OR_RETURN(out, store->Get(call.caller.tenant, id));
  if (const auto site = NamesFor(call)) site->AddName(*out.mutable_sender());
  return absl::OkStatus();
}

absl::Status Handle(const Call& call, const v1::ListObservationsRequest& request,
                    v1::ListObservationsResponse& out) {
  DIME_ASSIGN_OR_RETURN(const history::Store* store, HistoryOf(call));
  history::Query query;
  DIME_ASSIGN_OR_RETURN(query.filter, wire::FromProto(request.filter()));
  DIME_ASSIGN_OR_RETURN(query.start, At("start_time", wire::OptionalTime(request.has_start_time(),
                                                                         request.start_time())));
  DIME_ASSIGN_OR_RETURN(
      query.end, At("end_time", wire::OptionalTime(request.has_end_time(), request.end_time())));
  if (!request.address().empty()) {
    DIME_ASSIGN_OR_RETURN(query.address, At("address", drip::Address::Parse(request.address())));
  }
  DIME_ASSIGN_OR_RETURN(query.ids, IdsFor(call, request.id()));
  query.include_open = request.include_open();
  DIME_ASSIGN_OR_RETURN(const Paging paging, Paging::Of(request));
  DIME_ASSIGN_OR_RETURN(const auto after, paging.After(ParseCursor));
  DIME_ASSIGN_OR_RETURN(auto observations,
                        store->List(call.caller.tenant, query, after, paging.size() + 1));
  paging.Cut(observations, CursorAfter, out);
  const auto site = NamesFor(call);
  for (v1::Observation& observation : observations) {
    if (site) site->AddName(*observation.mutable_sender());
    *out.add_observations() = std::move(observation);
  }
  return absl::OkStatus();
}

absl::Status Handle(const Call& call, const v1::ExportObservationRequest& request,
                    const Stream<v1::ExportObservationResponse>& out) {
  DIME_ASSIGN_OR_RETURN(const history::Store* store, HistoryOf(call));
  DIME_ASSIGN_OR_RETURN(const auto id, IdNamed(request.name()));
  DIME_ASSIGN_OR_RETURN(const Quota::Place place, call.tenant.one_shots.Take());
  return store->Export(call.caller.tenant, id, [&](const v1::ExportObservationResponse& part) {
    DIME_RETURN_IF_ERROR(out.check());
    return out.send(part);
  });
}

absl::Status Handle(const Call& call, const v1::KeepObservationRequest& request,
                    v1::Observation& out) {
  DIME_ASSIGN_OR_RETURN(const history::Store* store, HistoryOf(call));
  DIME_ASSIGN_OR_RETURN(const auto id, IdNamed(request.name()));
  // One that is released may be past its time at once, so it is read first.
  DIME_ASSIGN_OR_RETURN(out, store->Get(call.caller.tenant, id));
  DIME_RETURN_IF_ERROR(store->SetKept(call.caller.tenant, id, !request.release()));
  out.set_kept(!request.release());
  LogDeed(call, Cat(request.release() ? "released " : "kept ", out.name()));
  return absl::OkStatus();
}

absl::Status Handle(const Call& call, const v1::DeleteObservationRequest& request,
                    google::protobuf::Empty& /*out*/) {
  DIME_ASSIGN_OR_RETURN(const history::Store* store, HistoryOf(call));
  DIME_ASSIGN_OR_RETURN(const auto id, IdNamed(request.name()));
  DIME_RETURN_IF_ERROR(store->Erase(call.caller.tenant, id));
  LogDeed(call, Cat("erased observations/", drip::ToHex(id)));
  return absl::OkStatus();
}

}  // namespace dime::services::api

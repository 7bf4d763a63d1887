// The calls behind the console's pages, among a million registrations.
#include <absl/strings/ascii.h>

#include "base/system_clock.h"
#include "bench/bench.h"
#include "bench/installation.h"
#include "drip/hash.h"
#include "wire/wire.h"

namespace dime::bench {
namespace {

constexpr int kConsolePageSize = 25;
constexpr size_t kTimedRuns = 5;

template <typename Request, typename Response>
using RegistryCall = grpc::Status (v1::RegistryService::Stub::*)(grpc::ClientContext*,
                                                                 const Request&, Response*);

// Prints the median time of a call, and returns its answer.
template <typename Request, typename Response>
absl::StatusOr<Response> TimeCall(Installation& installation, const char* what,
                                  RegistryCall<Request, Response> call, const Request& request) {
  std::array<double, kTimedRuns> seconds{};
  Response response;
  for (double& taken : seconds) {
    grpc::Status status;
    taken = WallSeconds([&] {
      status = (installation.stub().*call)(installation.scratch().NewContext().get(), request,
                                           &response);
    });
    DIME_RETURN_IF_ERROR(At(what, StatusOf(status)));
  }
  std::ranges::sort(seconds);
  Print("%-44s %6.0f ms", what, 1000 * seconds[kTimedRuns / 2]);
  return response;
}

absl::Status TimeListings(Installation& installation) {
  DIME_ASSIGN_OR_RETURN(const auto dets, installation.SomeDets(1));
  const std::string ending = dets[0].substr(24);
  // This is the serial number of the first copy, as Installation::Fill makes it.
  const std::string copy =
      drip::ToHex(drip::Sha256(drip::Bytes{0, 0, 0, 0, 0, 0, 0, 1})).substr(0, 16);
  const std::string soon = FormatTime(SystemClock().Now() + 14 * 24h);
  struct Listing {
    const char* what;
    std::string request;
    int least;
  };
  const std::vector<Listing> listings = {
      {"a page", "{}", kConsolePageSize},
      {"a page of an HDA's active ones", R"({"authority": "authorities/16000-1", "state": 1})",
       kConsolePageSize},
      {"a state that none has", R"({"state": "REGISTRATION_STATE_SUSPENDED"})", 0},
      {"what ends soon",
       Cat(R"({"state": 1, "exclude_sessions": true, "expire_before_time": ")", soon, R"("})"), 0},
      {"the end of a DET",
       Cat(R"({"det_part": ")", ending.substr(0, 4), ":", ending.substr(4), R"("})"), 1},
      {"what ends soonest", R"({"state": 1, "soonest_end_first": true})", kConsolePageSize},
      {"a serial number", Cat(R"({"serial_number": ")", absl::AsciiStrToUpper(copy), R"("})"), 1},
      {"an operator ID", R"({"operator_id": "CHE 4711"})", 10},
      {"a CAA ID", R"({"caa_id": "HB-4711"})", 1},
      {"the suspects", R"({"only_suspect": true})", 0},
      {"what ended with its HDA", R"({"only_ended_with_hda": true})", 0},
      {"the count of the active ones", R"({"state": 1, "show_total_size": true})",
       kConsolePageSize}};
  for (const auto& [what, json, least] : listings) {
    v1::ListRegistrationsRequest request;
    DIME_RETURN_IF_ERROR(wire::FromJson(json, request));
    request.set_page_size(kConsolePageSize);
    DIME_ASSIGN_OR_RETURN(
        const auto page,
        TimeCall(installation, what, &v1::RegistryService::Stub::ListRegistrations, request));
    if (page.registrations_size() < least)
      return absl::InternalError(Cat(what, ": too few were found"));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status Console() {
  using Stub = v1::RegistryService::Stub;
  Installation installation;
  DIME_RETURN_IF_ERROR(installation.Start());
  DIME_RETURN_IF_ERROR(installation.Fill(1'000'000));
  DIME_RETURN_IF_ERROR(installation.Settle());
  DIME_RETURN_IF_ERROR(TimeListings(installation));
  v1::GetAuthorityKeysRequest keys;
  keys.set_name("authorities/16000-1");
  DIME_RETURN_IF_ERROR(
      TimeCall(installation, "an HDA's keys", &Stub::GetAuthorityKeys, keys).status());
  DIME_RETURN_IF_ERROR(TimeCall(installation, "the doctor's findings", &Stub::CheckInstallation,
                                v1::CheckInstallationRequest())
                           .status());
  v1::FindPersonRequest person;
  person.set_operator_name("OPERATOR 4711");
  DIME_ASSIGN_OR_RETURN(const auto found,
                        TimeCall(installation, "a person", &Stub::FindPerson, person));
  if (found.periods().empty()) return absl::InternalError("the person was not found");
  for (const char* search :
       {"{}", R"({"actor": "nobody"})", R"({"actor": "BENCH"})",
        R"({"resource": "5f2c9a0b7d3e1c48"})", R"({"authority": "authorities/16000-2"})",
        R"({"action": "revoke"})", R"({"reason": "stolen"})", R"({"sequence": 500})"}) {
    v1::ListAuditEntriesRequest entries;
    DIME_RETURN_IF_ERROR(wire::FromJson(search, entries));
    entries.set_page_size(kConsolePageSize);
    entries.set_newest_first(true);
    DIME_RETURN_IF_ERROR(
        TimeCall(installation, Cat("audit ", search).c_str(), &Stub::ListAuditEntries, entries)
            .status());
  }
  return absl::OkStatus();
}

}  // namespace dime::bench

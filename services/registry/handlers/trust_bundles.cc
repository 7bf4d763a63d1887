#include "registry/registrations.h"
#include "services/registry/call.h"

namespace dime::services {
namespace {

constexpr size_t kAircraftLinksOfPage = 10'000;

// The answer is held as it is, encoded, and perhaps as JSON.
absl::Status CopyContent(const RegistryCall& call, const registry::StatusLists::Answer& answer,
                         std::string& out) {
  constexpr size_t kCopies = 4;
  DIME_RETURN_IF_ERROR(call.memory.Add(kCopies * answer.content->size()));
  out = drip::ToString(*answer.content);
  return absl::OkStatus();
}

}  // namespace

absl::Status RunCall(const RegistryCall& call, const v1::GetTrustBundleRequest& request,
                     v1::TrustBundle& response) {
  DIME_ASSIGN_OR_RETURN(const auto answer, call.parts.status_lists.GetBundle(request.since()));
  response.set_version(answer.version);
  return CopyContent(call, answer, *response.mutable_content());
}

absl::Status RunCall(const RegistryCall& call, const v1::GetStatusListRequest& request,
                     v1::StatusList& response) {
  constexpr std::string_view kCollection = "statusLists/";
  if (!request.name().starts_with(kCollection))
    return Invalid("name: it is not like statusLists/{det} or statusLists/{raa}-{hda}");
  DIME_ASSIGN_OR_RETURN(const auto answer,
                        call.parts.status_lists.GetList(request.name().substr(kCollection.size())));
  return CopyContent(call, answer, *response.mutable_content());
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::ListAircraftLinksRequest& request,
                    v1::ListAircraftLinksResponse& out) {
  DIME_ASSIGN_OR_RETURN(const auto hda, AuthorityNamed(request.name()));
  std::optional<drip::Det> after;
  if (!request.page_token().empty()) {
    DIME_ASSIGN_OR_RETURN(after, At("page_token", drip::Det::Parse(request.page_token())));
  }
  DIME_ASSIGN_OR_RETURN(const auto links,
                        registry::ListAircraftLinks(transaction, hda, after, kAircraftLinksOfPage));
  for (const drip::Endorsement& link : links) out.add_endorsements(drip::ToString(link.bytes()));
  if (links.size() == kAircraftLinksOfPage)
    out.set_next_page_token(links.back().child().det.ToHex());
  return absl::OkStatus();
}

}  // namespace dime::services

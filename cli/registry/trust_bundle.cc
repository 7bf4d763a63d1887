// `dime trust-bundle`: saves what an observer needs of a registry, for use without a network.
#include <iostream>

#include "cli/inspect/explain_bundle.h"
#include "cli/registry/flags.h"

namespace dime::cli {
namespace {

struct TrustBundleFlags : ServerCommandFlags {
  std::string out;
  std::vector<drip::HierarchyId> hdas;
};

absl::Status AddAircraftLinks(const Client& client, drip::HierarchyId hda,
                              drip::TrustBundle& bundle) {
  auto request = RequestAbout<v1::ListAircraftLinksRequest>(hda);
  do {
    DIME_ASSIGN_OR_RETURN(const auto page, client.Call(request));
    for (const std::string& link : page.endorsements())
      drip::Append(bundle.aircraft_links, drip::AsBytes(link));
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty() &&
           bundle.aircraft_links.size() <= drip::kMaxTrustBundleSize);
  return absl::OkStatus();
}

absl::Status SaveTrustBundle(const TrustBundleFlags& flags) {
  if (flags.json && flags.out == "-") return Invalid("--json needs a file for --out");
  IdentityFlags identity = flags.identity;
  identity.needs_none = flags.hdas.empty();
  DIME_ASSIGN_OR_RETURN(const Client client, Client::Connect(flags.server, identity));
  drip::TrustBundle aircraft;
  for (auto hda = flags.hdas.begin(); hda != flags.hdas.end(); ++hda) {
    if (std::find(flags.hdas.begin(), hda, *hda) == hda)
      DIME_RETURN_IF_ERROR(AddAircraftLinks(client, *hda, aircraft));
  }
  // The lists are fetched last, so that they name whatever was revoked during the listing.
  DIME_ASSIGN_OR_RETURN(const auto answer, client.Call(v1::GetTrustBundleRequest()));
  DIME_ASSIGN_OR_RETURN(drip::TrustBundle bundle,
                        At("the answer", drip::DecodeTrustBundle(drip::AsBytes(answer.content()))));
  if (bundle.certificates.empty())
    return absl::FailedPreconditionError("the registry has no authority yet; nothing was saved");
  bundle.aircraft_links = std::move(aircraft.aircraft_links);
  const drip::Bytes content = drip::Encode(bundle);
  if (content.size() > drip::kMaxTrustBundleSize)
    return Invalid("--with-aircraft: a bundle has at most ", drip::kMaxTrustBundleSize >> 20,
                   " MiB");
  DIME_ASSIGN_OR_RETURN(Fields fields, At("the answer", Explain(bundle)));
  DIME_RETURN_IF_ERROR(WriteFile(flags.out, drip::AsText(content)));
  if (flags.out == "-") return absl::OkStatus();
  fields["bytes"] = content.size();
  if (flags.json) std::cout << fields.dump(1) << "\n";
  if (!flags.json) PrintFields(fields);
  return absl::OkStatus();
}

}  // namespace

void AddTrustBundle(const Command& dime) {
  const RegistryCommand command(
      dime, "trust-bundle", "Save a registry's keys and status lists, for verifying offline",
      SaveTrustBundle,
      "  dime trust-bundle --out registry.bundle\n"
      "  dime trust-bundle --out fleet.bundle --with-aircraft 16000-1\n"
      "  dime verify capture.pcap --anchors apex.pem --trust-bundle registry.bundle");
  command.Text("--out,-o", "FILE", command.flags.out, "Where to write it; - is standard output")
      .Required();
  command.Repeated("--with-aircraft", "RAA-HDA", Onto(command.flags.hdas, drip::ParseLabel),
                   "Add the Links of this HDA's aircraft. It needs a token, and is audited");
}

}  // namespace dime::cli

// `dime lookup` and `dime chain`: one question, with keys from DNS or from files.
#include "base/input.h"
#include "base/system_clock.h"
#include "cli/inspect/loose_items.h"
#include "cli/sender_view.h"
#include "cli/trust_options.h"

namespace dime::cli {
namespace {

struct ChainFlags {
  std::optional<drip::Det> det;
  std::vector<std::string> files;
  std::optional<Time> time;
  TrustOptions trust;
  bool json = false;
};

absl::Status AddItem(const LooseItem& item, drip::Dialects dialects,
                     verifier::ChainQuestion& question) {
  if (const auto* link = std::get_if<drip::Endorsement>(&item)) {
    question.links.push_back(*link);
  } else if (const auto* certificate = std::get_if<drip::Certificate>(&item)) {
    question.certificates.push_back(*certificate);
  } else if (const auto* hhit = std::get_if<drip::HhitRecord>(&item)) {
    DIME_ASSIGN_OR_RETURN(auto held, drip::Certificate::Decode(hhit->certificate));
    question.certificates.push_back(std::move(held));
  } else if (const auto* brid = std::get_if<drip::BridRecord>(&item)) {
    for (const drip::Endorsement& held : brid->Endorsements(dialects))
      question.links.push_back(held);
  } else {
    return Invalid("it holds something other than Links, certificates and DNS records");
  }
  return absl::OkStatus();
}

absl::StatusOr<v1::ValidateChainResponse> AskServer(const ChainFlags& flags,
                                                    const verifier::ChainQuestion& question) {
  DIME_ASSIGN_OR_RETURN(const Client client,
                        Client::Connect(flags.trust.server, flags.trust.identity));
  v1::ValidateChainRequest request;
  DIME_ASSIGN_OR_RETURN(*request.mutable_trust(), flags.trust.ForServer());
  if (flags.det) request.set_det(flags.det->ToString());
  if (flags.time) *request.mutable_time() = wire::ToProto(*flags.time);
  for (const drip::Endorsement& link : question.links)
    request.add_links(drip::ToString(link.bytes()));
  for (const drip::Certificate& certificate : question.certificates)
    request.add_certificates(drip::ToString(certificate.der()));
  return client.Call(request);
}

absl::StatusOr<v1::ValidateChainResponse> Ask(const ChainFlags& flags) {
  const SystemClock clock;
  const drip::Dialects dialects = flags.trust.policy.dialects;
  verifier::ChainQuestion question{.det = flags.det, .time = flags.time.value_or(clock.Now())};
  for (const std::string& path : flags.files) {
    DIME_ASSIGN_OR_RETURN(const std::string content, ReadSmallFile(path));
    DIME_ASSIGN_OR_RETURN(const std::vector<LooseItem> items,
                          At(path, ReadLooseItems(content, dialects)));
    for (const LooseItem& item : items)
      DIME_RETURN_IF_ERROR(At(path, AddItem(item, dialects, question)));
  }
  if (!flags.trust.server.empty()) return AskServer(flags, question);
  DIME_ASSIGN_OR_RETURN(const TrustOptions::Local local, flags.trust.ForHere(clock));
  DIME_ASSIGN_OR_RETURN(const verifier::ChainAnswer answer,
                        verifier::ValidateChain(question, local.setup));
  v1::ValidateChainResponse response;
  wire::Fill(answer, response);
  return response;
}

void Print(const v1::ValidateChainResponse& response, const ChainFlags& flags) {
  const Time time = flags.time.value_or(SystemClock().Now());
  if (flags.json) return PrintJson(response);
  const v1::DnsAnswer& dns = response.dns();
  Table fields;
  fields.AddField("DET", response.det());
  fields.AddField("DNS name", dns.dns_name());
  if (response.has_dns()) {
    fields.AddField("DNS",
                    Cat(Words(v1::DnsOutcome_Name(dns.outcome()), "DNS_OUTCOME_"),
                        dns.secure() ? ", validated by DNSSEC" : ", not validated by DNSSEC"));
  }
  fields.AddField("Problem", dns.problem());
  if (dns.has_entity_type())
    fields.AddField("Entity type",
                    Cat(dns.entity_type(), " ", drip::EntityTypeName(dns.entity_type())));
  fields.AddField("Abbreviation", dns.abbreviation());
  fields.AddField("Private registry", dns.private_registry_uri());
  if (dns.has_aircraft_type())
    fields.AddField("BRID", Cat("aircraft type ", dns.aircraft_type(), ", ",
                                dns.endorsements_size(), " endorsements"));
  if (!response.chain().steps().empty())
    fields.AddField("Public key",
                    drip::ToHex(drip::AsBytes(response.chain().steps().rbegin()->public_key())));
  fields.Print();
  PrintChain(response.chain(), time);
  if (dns.outcome() != v1::DNS_OUTCOME_ABSENT || !response.chain().steps().empty())
    PrintReasons(response.reasons());
}

// Returns nothing if no bundle or list knows the DET.
std::optional<absl::Status> ResultByBundles(const v1::ValidateChainResponse& response) {
  const auto is_revoked = [](const v1::Reason& one) {
    return one.code() == v1::REASON_CODE_REVOKED;
  };
  if (std::ranges::any_of(response.reasons(), is_revoked))
    return absl::NotFoundError(Cat(response.det(), " is revoked or suspended"));
  if (response.chain().steps().empty()) return std::nullopt;
  return absl::OkStatus();
}

absl::Status Lookup(const ChainFlags& flags) {
  const wire::PeerFlags& peers = flags.trust.peers;
  const bool has_bundles = !peers.bundles.empty() || !peers.peers_file.empty();
  if (flags.trust.dns.server.empty() && flags.trust.server.empty() && !has_bundles) {
    return Invalid(
        "say where to look: --dns IP:PORT, --dns system, --trust-bundle, --peers or --server");
  }
  DIME_ASSIGN_OR_RETURN(const auto response, Ask(flags));
  Print(response, flags);
  const bool has_answer = response.dns().outcome() == v1::DNS_OUTCOME_FOUND ||
                          response.dns().outcome() == v1::DNS_OUTCOME_ABSENT;
  if (!has_answer) {
    if (const std::optional<absl::Status> result = ResultByBundles(response)) return *result;
  }
  if (!response.has_dns()) {
    return has_bundles ? absl::NotFoundError(Cat(response.det(), " is in no trust bundle"))
                       : absl::FailedPreconditionError(
                             "DNS was not asked: it is not in use, or the DET's suite is not "
                             "supported");
  }
  if (response.dns().outcome() == v1::DNS_OUTCOME_FOUND) return absl::OkStatus();
  if (response.dns().outcome() == v1::DNS_OUTCOME_ABSENT)
    return absl::NotFoundError(Cat(response.det(), " is not in DNS"));
  return absl::UnavailableError(response.dns().problem());
}

absl::Status Chain(const ChainFlags& flags) {
  DIME_ASSIGN_OR_RETURN(const auto response, Ask(flags));
  Print(response, flags);
  return response.chain().status() == v1::CHAIN_STATUS_GOOD
             ? absl::OkStatus()
             : absl::FailedPreconditionError("the chain does not hold");
}

void AddCommonFlags(const Command& command, ChainFlags& flags, bool from_environment) {
  command.Instant("--at", flags.time, "When the chain must hold; now by default");
  AddJsonFlag(command, flags.json);
  flags.trust.AddTo(command, from_environment);
}

}  // namespace

void AddLookupAndChain(const Command& dime) {
  {
    const Command command =
        dime.Subcommand("lookup", "Find a DET in DNS or a trust bundle, and validate its chain");
    ChainFlags& flags = Bind(command, Lookup);
    command
        .Parsed("det", "DET", Into(flags.det, drip::Det::Parse),
                "As an IPv6 address or 32 hex digits")
        .Required();
    AddCommonFlags(command, flags, true);
    command.Examples(
        "  dime lookup 2001:3f:a000:105:d952:5618:fbc9:c3cf --dns 127.0.0.1:53 \\\n       "
        "--dns-trust-anchor apex.ds --anchors apex.pem");
  }
  const Command command = dime.Subcommand("chain", "Validate a chain of Links or certificates");
  ChainFlags& flags = Bind(command, Chain);
  command
      .Texts("files", "FILE", flags.files,
             "Links in hex, PEM certificates, or HHIT and BRID records")
      .Required();
  command.Parsed("--det", "DET", Into(flags.det, drip::Det::Parse),
                 "Whose chain; by default the one at the bottom");
  AddCommonFlags(command, flags, false);
  command.Examples("  dime chain aircraft/links.hex --anchors apex.pem");
}

}  // namespace dime::cli

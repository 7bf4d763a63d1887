#include "wire/trust_flags.h"

#include "base/input.h"

namespace dime::wire {

void AddDialectFlag(const Command& command, drip::Dialects& dialects) {
  command.Repeated(
      "--accept", "FORMAT",
      [&dialects](std::string_view name) {
        dialects |= {.draft21 = name == "draft21", .rfc_examples = name == "rfc-examples"};
        if (name == "draft21" || name == "rfc-examples") return absl::OkStatus();
        return Invalid("'", drip::Escaped(name), "' is not draft21 or rfc-examples");
      },
      "Also accept an older format: draft21 or rfc-examples");
}

void AddSettingsFlag(const Command& command, verifier::Policy& policy) {
  command.Repeated(
      "--set", "NAME=VALUE",
      [&policy](std::string_view assignments) {
        for (size_t comma; (comma = assignments.find(',')) != std::string_view::npos;
             assignments.remove_prefix(comma + 1)) {
          DIME_RETURN_IF_ERROR(policy.Set(assignments.substr(0, comma)));
        }
        return policy.Set(assignments);
      },
      "Change a threshold or a limit; `dime settings` lists them");
}

void DnsFlags::AddTo(const Command& command, bool from_environment) {
  const Option dns =
      command.Text("--dns", "IP:PORT", server,
                   "Look keys up at this DNS server, or at the system's with 'system'");
  const Option anchor =
      command.Text("--dns-trust-anchor", "FILE", trust_anchor_file,
                   "DS or DNSKEY records; revocation is checked only under these");
  command.Span("--dns-timeout", timeout, "How long one look-up may take");
  if (!from_environment) return;
  dns.FromEnvironment("DIME_DNS");
  anchor.FromEnvironment("DIME_DNS_TRUST_ANCHOR");
}

absl::StatusOr<std::unique_ptr<verifier::DetResolver>> DnsFlags::Open(const Clock& clock) const {
  if (server.empty() && !trust_anchor_file.empty())
    return Invalid("--dns-trust-anchor needs --dns");
  if (server.empty()) return std::unique_ptr<verifier::DetResolver>();
  DIME_ASSIGN_OR_RETURN(std::string trust_anchors, ReadIfNamed(trust_anchor_file));
  return OpenWith({server, std::move(trust_anchors)}, clock);
}

absl::StatusOr<std::unique_ptr<verifier::DetResolver>> DnsFlags::OpenWith(
    verifier::ResolverOptions options, const Clock& clock) const {
  if (timeout < 1s || timeout > 10s) return Invalid("--dns-timeout: it must be from 1s to 10s");
  options.timeout = timeout;
  return verifier::NewUnboundResolver(options, clock);
}

void PeerFlags::AddTo(const Command& command) {
  command.Repeated(
      "--trust-bundle", "FILE|URL",
      [this](std::string_view place) {
        if (bundles.size() == kMaxBundleSources)
          return Invalid("more than ", kMaxBundleSources, " bundles");
        return CheckBundlePlace(bundles.emplace_back(place));
      },
      "A registry's keys and status lists, which count under the anchors; may be repeated");
  command.Text("--trust-bundle-ca", "FILE", bundle_ca_file,
               "Trust these CAs rather than the system's for such a URL");
  command.Text("--peers", "FILE", peers_file,
               "Other authorities, each with its anchor, its numbers, and its bundle or DNS");
}

}  // namespace dime::wire

#include "services/oidc/claims.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_split.h>

#include <set>

namespace dime::services::oidc {
namespace {

// A provider whose clock is ahead of ours issues tokens that have not begun yet.
constexpr Duration kProviderClockLead = 1min;
// With its issuer's name, a person's must fit the 200 bytes that the audit log is searched by.
constexpr size_t kMaxPersonNameSize = 175;

template <typename... Parts>
absl::Status Refused(const Parts&... parts) {
  return absl::UnauthenticatedError(Cat(parts...));
}

// A name may hold dots itself, as a URL does, or be a path through objects.
const Json* FindClaim(const Json& claims, const std::string& name) {
  if (const auto whole = claims.find(name); whole != claims.end()) return &*whole;
  const Json* place = &claims;
  for (const absl::string_view part : absl::StrSplit(name, '.')) {
    const auto found = place->find(std::string(part));
    if (found == place->end()) return nullptr;
    place = &*found;
  }
  return place;
}

bool HasValue(const Json* claim, const std::string& value) {
  if (claim == nullptr) return false;
  const auto is_value = [&](const Json& one) {
    return one.is_string() ? one.get_ref<const std::string&>() == value
                           : one.is_primitive() && !one.is_null() && one.dump() == value;
  };
  if (claim->is_object()) return claim->contains(value);
  return claim->is_array() ? std::any_of(claim->begin(), claim->end(), is_value) : is_value(*claim);
}

std::optional<Time> TimeClaim(const Json& claims, const char* name) {
  const auto found = claims.find(name);
  if (found == claims.end() || !found->is_number()) return std::nullopt;
  const auto latest = static_cast<double>(ToUnixSeconds(kLatestTime));
  return FromUnixSeconds(static_cast<int64_t>(std::clamp(found->get<double>(), 0.0, latest)));
}

void AddRights(const Caller& rights, Caller& caller) {
  // A caller has one tenant. The first grant for the verifier chooses it, and those for any other
  // give nothing there.
  if ((caller.roles & kVerifierRoles) == 0) caller.tenant = rights.tenant;
  const Roles added = rights.tenant == caller.tenant ? rights.roles : rights.roles & kRegistryRoles;
  caller.roles |= added;
  caller.scopes_by_role.emplace_back(added, rights.scope);
  caller.rate_limit = std::max(caller.rate_limit, rights.rate_limit);
  if ((added & kReceiver) != 0)
    caller.receivers.insert(caller.receivers.end(), rights.receivers.begin(),
                            rights.receivers.end());
}

// A claim that is missing altogether is the provider's setting, and not the person's membership.
std::string DescribeMissingClaims(const Json& claims, const Issuer& issuer) {
  std::set<std::string> missing;
  for (const Issuer::Grant& grant : issuer.grants) {
    if (FindClaim(claims, grant.claim) == nullptr) missing.insert(drip::Escaped(grant.claim));
  }
  if (missing.empty()) return "";
  // OpenID Connect Core 5.6.2. Entra ID does so for a person in more than 200 groups.
  const bool is_elsewhere = claims.contains("_claim_names") || claims.contains("hasgroups");
  return Cat(": the token has no claim '", absl::StrJoin(missing, "' or '"), "' at all",
             is_elsewhere ? ", since the provider found it too long; have it send fewer groups"
                          : "; have the provider add it to its tokens");
}

}  // namespace

bool IsForAudience(const Json& claims, const std::string& audience) {
  const Json* named = FindClaim(claims, "aud");
  return named != nullptr && !named->is_object() && HasValue(named, audience);
}

absl::Status CheckToken(const Jwt& token, const Issuer& issuer, Time now) {
  const std::string algorithm = token.Header("alg");
  if (std::ranges::count(issuer.algorithms, algorithm) == 0) {
    return Refused("the token's algorithm is '", drip::Escaped(algorithm), "', and not ",
                   absl::StrJoin(issuer.algorithms, " or "));
  }
  // A provider signs other things for the same audience, such as logout tokens (RFC 8725 3.11).
  const std::string kind = absl::AsciiStrToLower(token.Header("typ"));
  const Json& claims = token.claims();
  if ((!kind.empty() && kind != "jwt" && kind != "at+jwt" && kind != "application/at+jwt") ||
      claims.contains("events"))
    return Refused("the token is neither an ID token nor an access token");
  // Some providers add a client to the audience of other clients' tokens (OpenID Connect
  // Core 3.1.3.7).
  if (issuer.audience == issuer.client_id && claims.contains("azp") &&
      TextAt(claims, "azp") != issuer.client_id)
    return Refused("the token was issued to another client, '",
                   drip::Escaped(TextAt(claims, "azp")), "'");
  // We cannot check the proof of possession that such a token needs (RFC 7800 3).
  if (claims.contains("cnf")) return Refused("the token is bound to a key, and is no bearer token");
  const std::optional<Time> end = TimeClaim(claims, "exp");
  if (!end) return Refused("the token has no expiry");
  if (now >= *end) return Refused("the token expired at ", FormatTime(*end));
  if (const auto start = TimeClaim(claims, "nbf"); start && *start > now + kProviderClockLead)
    return Refused("the token is not valid before ", FormatTime(*start));
  return absl::OkStatus();
}

absl::StatusOr<Caller> CallerOf(const Json& claims, const Issuer& issuer) {
  const Json* named = FindClaim(claims, issuer.name_claim);
  const std::string person =
      named != nullptr && named->is_string() ? named->get<std::string>() : "";
  if (person.empty() || person.size() > kMaxPersonNameSize ||
      std::ranges::any_of(person, absl::ascii_iscntrl)) {
    return Refused("the token has no claim '", drip::Escaped(issuer.name_claim),
                   "' with a name of up to ", kMaxPersonNameSize, " bytes");
  }
  // Some providers let anyone type in another's address.
  const bool is_email_doubted = HasValue(FindClaim(claims, "email_verified"), "false");
  if (is_email_doubted && issuer.name_claim == "email")
    return Refused("the identity provider has not verified the token's email address");
  Caller caller{.name = Cat(issuer.name, ":", person),
                .token_expire_time = TimeClaim(claims, "exp").value_or(kLatestTime)};
  for (const Issuer::Grant& grant : issuer.grants) {
    if (HasValue(FindClaim(claims, grant.claim), grant.value) &&
        !(is_email_doubted && grant.claim == "email"))
      AddRights(grant.rights, caller);
  }
  if (caller.roles != 0) return caller;
  return absl::PermissionDeniedError(Cat(drip::Escaped(person),
                                         " is signed in, but matches no grant of the issuer ",
                                         issuer.name, DescribeMissingClaims(claims, issuer)));
}

}  // namespace dime::services::oidc

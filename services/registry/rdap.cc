#include "services/registry/rdap.h"

#include <absl/strings/match.h>
#include <absl/strings/numbers.h>

#include "registry/rules.h"
#include "registry/store/store.h"
#include "services/common/request_scope.h"
#include "services/registry/rdap_objects.h"
#include "wire/protocol.h"

namespace dime::services {
namespace {

using rdap::Json;

// Takes an address, and an optional prefix length after a slash (RFC 9082 3.1.1).
absl::StatusOr<rdap::Query> ParseQuery(std::string_view text) {
  const size_t slash = text.find('/');
  rdap::Query query;
  DIME_ASSIGN_OR_RETURN(query.address, drip::Det::Parse(text.substr(0, slash)));
  if (slash == std::string_view::npos) return query;
  if (absl::SimpleAtoi(AbslView(text.substr(slash + 1)), &query.bits) && query.bits <= 128)
    return query;
  return Invalid("the prefix length must be from 0 to 128");
}

// Whether these numbers, or those of their RAA, are run here. Then nobody else knows better.
absl::StatusOr<bool> IsRunHere(database::Transaction& sql, drip::HierarchyId numbers) {
  for (const drip::HierarchyId id : {numbers, drip::HierarchyId{numbers.raa, 0}}) {
    const auto authority = registry::store::GetAuthority(sql, id, registry::store::Lock::kNone);
    if (absl::IsNotFound(authority.status())) continue;
    DIME_RETURN_IF_ERROR(authority.status());
    return authority->custody != registry::Custody::kDelegated;
  }
  return false;
}

// Sets `elsewhere` if the answer is at a peer's URL, and then returns an empty one.
absl::StatusOr<Json> LookUpNetwork(const RegistryParts& parts, const RdapPeers& peers,
                                   const http::HttpRequest& request, std::string& elsewhere) {
  Admission& admission = parts.admission;
  const Proof& proof = request.proof;
  const bool is_anonymous = proof.token.empty() && proof.certificate_names.empty();
  DIME_ASSIGN_OR_RETURN(
      const auto caller,
      is_anonymous ? admission.AdmitAnonymous(request.address)
                   : admission.Identify(proof, request.address, RolesFor("GetPrivateDetails")));
  if (!request.is_reading()) return Invalid("only GET and HEAD are served");
  if (request.path.ends_with("/help")) {
    return Json{{"notices", Json::array({rdap::Remark(
                                "DRIP registry",
                                "Ask for ip/{DET}, or for an authority's prefix. A bearer token or "
                                "a client certificate may show more.")})}};
  }
  const size_t segment = request.path.rfind("/ip/");
  if (segment == std::string::npos)
    return absl::UnimplementedError(
        "only ip/{DET}, crl/{DET}, status-list/{DET}, trust-bundle and help are served");
  DIME_ASSIGN_OR_RETURN(rdap::Query query,
                        ParseQuery(std::string_view(request.path).substr(segment + 4)));
  query.base = Cat(request.is_secure ? "https://" : "http://", request.headers.Get("Host"),
                   request.path.substr(0, segment));
  if (!registry::CheckUri(query.base).ok()) query.base.clear();
  query.reason = request.Parameter("reason");
  if (const std::string time = request.Parameter("time"); !time.empty()) {
    DIME_ASSIGN_OR_RETURN(query.time, At("time", ParseTime(time)));
  }
  Json network;
  DIME_RETURN_IF_ERROR(registry::AuditedTransaction::Commit(
      parts.installation, caller.actor, [&](registry::AuditedTransaction& transaction) {
        const drip::HierarchyId numbers = query.address.hierarchy();
        const std::string base = peers.BaseOf(numbers.raa);
        absl::StatusOr<Json> own = rdap::Describe(transaction, query);
        // One file of peers may serve every country, and so name this server too.
        if (absl::IsNotFound(own.status()) && !base.empty() && base != query.base) {
          DIME_ASSIGN_OR_RETURN(const bool is_ours, IsRunHere(transaction.sql(), numbers));
          const std::string length = query.bits < 128 ? Cat("/", query.bits) : "";
          if (!is_ours) elsewhere = Cat(base, "/ip/", query.address.ToString(), length);
          if (!is_ours) own = Json::object();
        }
        DIME_ASSIGN_OR_RETURN(network, std::move(own));
        return absl::OkStatus();
      }));
  return network;
}

void Respond(const RequestScope& scope, const absl::StatusOr<Json>& answer,
             http::HttpResponse& response) {
  const absl::Status status = scope.Finish(answer.status(), "RDAP");
  response.headers.Set(wire::kRequestIdHeader, scope.id());
  response.status = http::HttpStatusOf(status);
  Json body = {{"rdapConformance", Json::array({"rdap_level_0"})}};
  body.update(answer.ok() ? *answer
                          : Json{{"errorCode", response.status},
                                 {"title", absl::StatusCodeToString(status.code())},
                                 {"description", Json::array({MessageOf(status)})}});
  if (absl::IsUnauthenticated(status)) response.headers.Set("WWW-Authenticate", "Bearer");
  response.SetContent(body.dump(1, ' ', false, Json::error_handler_t::replace) + "\n",
                      "application/rdap+json");
}

void ServeLookUp(const RequestScope& scope, const RegistryParts& parts, const RdapPeers& peers,
                 const http::HttpRequest& request, http::HttpResponse& response) {
  std::string elsewhere;
  Respond(scope, LookUpNetwork(parts, peers, request, elsewhere), response);
  // The file of peers may change, so the redirect is not a permanent one (RFC 7480 5.2).
  if (elsewhere.empty() || response.status != 200) return;
  response.status = 302;
  response.headers.Set("Location", elsewhere);
}

void ServePublicFile(const RequestScope& scope, Admission& admission, const PublicFiles& files,
                     const http::HttpRequest& request, http::HttpResponse& response) {
  const absl::Status admitted = admission.AdmitAnonymous(request.address).status();
  const absl::StatusOr<PublicFile> file =
      admitted.ok() ? files.Get(request.path, request.Parameter("since")) : admitted;
  if (!file.ok()) return Respond(scope, file.status(), response);
  response.status = http::HttpStatusOf(scope.Finish(file.status(), "RDAP"));
  response.headers.Set(wire::kRequestIdHeader, scope.id());
  if (!file->version.empty()) response.headers.Set(drip::kBundleVersionHeader, file->version);
  if (!file->entity_tag.empty()) {
    response.headers.Set("Cache-Control", "public, max-age=1");
    response.headers.Set("ETag", file->entity_tag);
    response.headers.Set("Access-Control-Expose-Headers",
                         Cat("ETag, ", drip::kBundleVersionHeader));
    // The comparison is weak, so it leaves out the leading W/ (RFC 9110 13.1.2).
    if (absl::StrContains(request.headers.Get("If-None-Match"), file->entity_tag.substr(2))) {
      response.status = 304;
      return;
    }
  }
  // All clients share one copy, however slowly they read.
  response.content = drip::AsText(*file->content);
  response.owner = file->content;
  response.headers.Set("Content-Type", file->media_type);
}

// A browser asks this before a page of another origin may send a token. It never sends a client
// certificate for such a page, since the answer does not allow credentials.
void AllowTokensFromPages(http::HttpResponse& response) {
  response.status = 204;
  response.headers.Set("Access-Control-Allow-Methods", "GET, HEAD");
  response.headers.Set("Access-Control-Allow-Headers", "Authorization, If-None-Match");
  response.headers.Set("Access-Control-Max-Age", "3600");
}

}  // namespace

absl::Status RdapPeers::Load(std::string_view text) {
  DIME_ASSIGN_OR_RETURN(Peers peers, ParsePeers(text, ""));
  const MutexLock lock(mutex_);
  peers_ = std::move(peers);
  return absl::OkStatus();
}

std::string RdapPeers::BaseOf(uint16_t raa) const {
  const MutexLock lock(mutex_);
  const Peer* peer = PeerOf(peers_, raa);
  return peer != nullptr ? peer->rdap_url : "";
}

absl::StatusOr<std::unique_ptr<http::Listener>> ServeRdap(const RegistryParts& parts,
                                                          const PublicFiles& files,
                                                          const RdapPeers& peers,
                                                          const Endpoint& endpoint,
                                                          const Security& security) {
  const auto serve = [parts, files, &peers](const http::HttpRequest& request,
                                            http::HttpResponse& response) {
    // RFC 7480 5.6 asks that pages of any origin may look up.
    response.headers = {{"Access-Control-Allow-Origin", "*"},
                        {"X-Content-Type-Options", "nosniff"},
                        {"Cache-Control", "no-store"}};
    if (request.method == "OPTIONS") return AllowTokensFromPages(response);
    const RequestScope scope(request.headers.Get(wire::kRequestIdHeader));
    if (request.is_reading() && PublicFiles::IsNamedBy(request.path)) {
      ServePublicFile(scope, parts.admission, files, request, response);
    } else {
      ServeLookUp(scope, parts, peers, request, response);
    }
  };
  return http::Listener::Start(endpoint, security, serve);
}

}  // namespace dime::services

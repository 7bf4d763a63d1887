#include "services/registry/rdap.h"

#include <httplib.h>

#include <nlohmann/json.hpp>

#include "registry/registrations.h"
#include "services/common/request_scope.h"

namespace dime::services {
namespace {

using Json = nlohmann::ordered_json;

Json Remark(const char* title, const std::string& text) {
  return {{"title", title}, {"description", Json::array({text})}};
}
Json Event(const char* action, Time time) {
  return {{"eventAction", action}, {"eventDate", FormatTime(time)}};
}

// With a jCard (RFC 7095).
Json Party(const char* role, const std::string& name, const std::string& note = {}) {
  const auto property = [](const char* key, const std::string& text) {
    return Json::array({key, Json::object(), "text", text});
  };
  Json card = Json::array({property("version", "4.0"), property("fn", name)});
  if (!note.empty()) card.push_back(property("note", note));
  return {{"objectClassName", "entity"},
          {"roles", Json::array({role})},
          {"vcardArray", Json::array({"vcard", card})}};
}

// No more than DNS and the certificate tell, beside the authority's name.
Json PublicPart(const registry::PublicRecord& record, bool is_active) {
  const registry::Entity& entity = record.entity;
  const drip::Det& det = entity.identity.det;
  const std::string label = drip::LabelOf(det.hierarchy());
  Json authority =
      Party("registrar", record.authority_name.empty() ? label : record.authority_name);
  authority["handle"] = label;
  return {{"objectClassName", "ip network"},
          {"handle", det.ToHex()},
          {"startAddress", det.ToString()},
          {"endAddress", det.ToString()},
          {"ipVersion", "v6"},
          {"type", drip::EntityTypeName(entity.entity_type)},
          {"status", Json::array({is_active ? "active" : "inactive"})},
          {"events", Json::array({Event("registration", entity.validity.not_before),
                                  Event("expiration", entity.validity.not_after)})},
          {"entities", Json::array({authority})},
          {"remarks", Json::array()}};
}

void AddPrivatePart(const registry::OwnerDetails& owner, Json& network) {
  const registry::PrivateDetails& details = owner.details;
  if (!details.operator_name.empty() || !details.contact.empty())
    network["entities"].push_back(Party("registrant", details.operator_name, details.contact));
  if (!details.serial_number.empty())
    network["remarks"].push_back(Remark("Serial number", details.serial_number));
  if (owner.session_of)
    network["remarks"].push_back(Remark("Session ID of", owner.session_of->ToString()));
}

absl::StatusOr<Json> Describe(registry::AuditedTransaction& transaction, const drip::Det& det,
                              bool may_see_private) {
  DIME_ASSIGN_OR_RETURN(const registry::PublicRecord record,
                        registry::GetPublicRecord(transaction, det));
  const bool is_active = record.state == registry::State::kActive;
  Json network = PublicPart(record, is_active);
  if (!may_see_private) {
    if (!is_active) return registry::NoPublicRecord();
    network["remarks"].push_back(
        Remark("Private details", "They are shown only to an authorised caller."));
    network["remarks"][0]["type"] = "object truncated due to authorization";
    return network;
  }
  const absl::StatusOr<registry::OwnerDetails> owner =
      registry::ReadPrivateDetails(transaction, det, "over RDAP");
  // An authority has none.
  if (absl::IsNotFound(owner.status())) return network;
  DIME_RETURN_IF_ERROR(owner.status());
  AddPrivatePart(*owner, network);
  return network;
}

absl::StatusOr<Json> Answer(const registry::Installation& installation, Admission& admission,
                            const httplib::Request& request) {
  const Proof proof = http::ProofOf(request);
  const bool is_anonymous = proof.token.empty() && proof.certificate_names.empty();
  DIME_ASSIGN_OR_RETURN(const auto caller, is_anonymous
                                               ? admission.AdmitAnonymous(request.remote_addr)
                                               : admission.Identify(proof, request.remote_addr));
  if (request.method != "GET" && request.method != "HEAD")
    return Invalid("only GET and HEAD are served");
  if (request.path.ends_with("/help")) {
    return Json{{"notices",
                 Json::array({Remark(
                     "DRIP registry",
                     "Ask for ip/{DET}. A bearer token or a client certificate may show more.")})}};
  }
  const size_t segment = request.path.rfind("/ip/");
  if (segment == std::string::npos)
    return absl::UnimplementedError("only ip/{DET}, crl/{DET} and help are served");
  std::string_view address = std::string_view(request.path).substr(segment + 4);
  if (address.ends_with("/128")) address.remove_suffix(4);
  DIME_ASSIGN_OR_RETURN(const drip::Det det, drip::Det::Parse(address));
  const bool may_see_private =
      caller.actor.may_read_private_details && caller.actor.scope.Covers(det.hierarchy());
  Json network;
  DIME_RETURN_IF_ERROR(registry::AuditedTransaction::Commit(
      installation, caller.actor, [&](registry::AuditedTransaction& transaction) {
        DIME_ASSIGN_OR_RETURN(network, Describe(transaction, det, may_see_private));
        return absl::OkStatus();
      }));
  return network;
}

void Respond(const RequestScope& scope, const absl::StatusOr<Json>& answer,
             httplib::Response& response) {
  const absl::Status status = scope.Finish(answer.status(), "RDAP");
  response.set_header(kRequestIdHeader, scope.id());
  response.status = http::HttpStatusOf(status);
  Json body = {{"rdapConformance", Json::array({"rdap_level_0"})}};
  body.update(answer.ok() ? *answer
                          : Json{{"errorCode", response.status},
                                 {"title", absl::StatusCodeToString(status.code())},
                                 {"description", Json::array({MessageOf(status)})}});
  if (absl::IsUnauthenticated(status)) response.set_header("WWW-Authenticate", "Bearer");
  if (absl::IsResourceExhausted(status)) response.set_header("Retry-After", "1");
  response.set_content(body.dump(1, ' ', false, Json::error_handler_t::replace) + "\n",
                       "application/rdap+json");
}

// Any path may come before `crl`, as before `ip`, since an authority's URI may have one.
std::optional<std::string> RevocationListNamedIn(const httplib::Request& request) {
  const size_t slash = request.path.rfind('/');
  if ((request.method != "GET" && request.method != "HEAD") ||
      !request.path.substr(0, slash).ends_with("/crl"))
    return std::nullopt;
  return request.path.substr(slash + 1);
}

void ServeRevocationList(const RequestScope& scope, Admission& admission,
                         registry::RevocationLists& lists, const std::string& name,
                         const httplib::Request& request, httplib::Response& response) {
  const absl::Status admitted = admission.AdmitAnonymous(request.remote_addr).status();
  const absl::StatusOr<std::string> list = admitted.ok() ? lists.Get(name) : admitted;
  if (!list.ok()) return Respond(scope, list.status(), response);
  response.status = http::HttpStatusOf(scope.Finish(list.status(), "RDAP"));
  response.set_header(kRequestIdHeader, scope.id());
  response.set_content(*list, "application/pkix-crl");
}

// A browser asks this before a page of another origin may send a token. It never sends a client
// certificate for such a page, since the answer does not allow credentials.
httplib::Server::HandlerResponse AllowTokensFromPages(httplib::Response& response) {
  response.status = 204;
  response.set_header("Access-Control-Allow-Methods", "GET, HEAD");
  response.set_header("Access-Control-Allow-Headers", "Authorization");
  response.set_header("Access-Control-Max-Age", "3600");
  return httplib::Server::HandlerResponse::Handled;
}

}  // namespace

absl::StatusOr<std::unique_ptr<http::Listener>> ServeRdap(
    const registry::Installation& installation, Admission& admission,
    registry::RevocationLists& lists, const Endpoint& endpoint, const Security& security) {
  return http::Listener::Start(endpoint, security, [&](httplib::Server& server) {
    // RFC 7480 5.6 asks that pages of any origin may look up.
    server.set_default_headers({{"Access-Control-Allow-Origin", "*"},
                                {"X-Content-Type-Options", "nosniff"},
                                {"Cache-Control", "no-store"}});
    server.set_pre_routing_handler(
        [&installation, &admission, &lists](const httplib::Request& request,
                                            httplib::Response& response) {
          http::ServePlainly(request);
          if (request.method == "OPTIONS") return AllowTokensFromPages(response);
          const RequestScope scope(request.get_header_value(kRequestIdHeader));
          if (const auto name = RevocationListNamedIn(request)) {
            ServeRevocationList(scope, admission, lists, *name, request, response);
          } else {
            Respond(scope, Answer(installation, admission, request), response);
          }
          return httplib::Server::HandlerResponse::Handled;
        });
  });
}

}  // namespace dime::services

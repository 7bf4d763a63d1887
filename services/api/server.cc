#include "services/api/server.h"

#include <httplib.h>

#include "base/size_text.h"
#include "services/api/messages.h"
#include "services/api/openapi.h"
#include "services/common/request_scope.h"
#include "services/http/listener.h"
#include "wire/protocol.h"

namespace dime::services::http {
namespace {

const char* MediaTypeOfFile(std::string_view name) {
  if (name.ends_with(".html")) return "text/html; charset=utf-8";
  if (name.ends_with(".js")) return "text/javascript; charset=utf-8";
  if (name.ends_with(".css")) return "text/css; charset=utf-8";
  return name.ends_with(".svg") ? "image/svg+xml" : "application/octet-stream";
}

// Null if there is none. Sets `name`.
const Route* FindRoute(std::span<const Route> routes, std::string_view verb, std::string_view path,
                       std::string& name) {
  constexpr std::string_view kRoot = "/v1/";
  constexpr size_t kMaxPathSize = 200;
  if (!path.starts_with(kRoot) || path.size() > kMaxPathSize) return nullptr;
  path.remove_prefix(kRoot.size());
  for (const Route& route : routes) {
    if (route.verb != verb) continue;
    const size_t star = route.pattern.find('*');
    if (star == std::string_view::npos) {
      if (path == route.pattern) return &route;
    } else if (const std::string_view action = route.pattern.substr(star + 1);
               path.starts_with(route.pattern.substr(0, star)) &&
               path.substr(star).ends_with(action)) {
      name = path.substr(0, path.size() - action.size());
      return &route;
    }
  }
  return nullptr;
}

// A browser shows its client certificate unasked, also for a form or an image of another site's
// page. It says so in these headers, which no page can set.
bool IsForAnotherSite(const httplib::Request& request) {
  const std::string site = request.get_header_value("Sec-Fetch-Site");
  if (!site.empty()) return site != "same-origin" && site != "none";
  const std::string origin = request.get_header_value("Origin");
  return !origin.empty() && origin != Cat("https://", request.get_header_value("Host"));
}

void Refuse(const absl::Status& shown, httplib::Response& response) {
  response.status = HttpStatusOf(shown);
  if (absl::IsUnauthenticated(shown)) response.set_header("WWW-Authenticate", "Bearer");
  response.set_content(ErrorJson(shown) + "\n", "application/json");
}

// The limit is on what the body unpacks to, since the library takes off any Content-Encoding.
absl::Status ReadBody(const httplib::Request& request, const httplib::ContentReader& read,
                      Request& out) {
  if (request.is_multipart_form_data()) return Invalid("the body: send JSON, not a form");
  const size_t limit = out.intake.limits.json_bytes();
  absl::Status too_large = Invalid("the body: it is larger than ", FormatSize(limit));
  if (ContentLengthOf(request) > limit) return too_large;
  absl::Status status;
  const bool is_whole = read([&](const char* data, size_t size) {
    // A string that grows holds its content twice for a moment.
    status = out.body.size() + size > limit ? too_large : out.intake.memory->Add(2 * size);
    if (status.ok()) out.body.append(data, size);
    return status.ok();
  });
  return is_whole || !status.ok() ? status : Invalid("the body: it is cut short or damaged");
}

// The call keeps its share of memory for as long as the client leaves the answer with us.
void SendWhole(Reply reply, std::shared_ptr<MemoryShare> memory, httplib::Response& response) {
  response.set_header("Content-Type", reply.media_type);
  response.body = std::move(reply.body);
  response.content_provider_resource_releaser_ = [memory = std::move(memory)](bool /*is_sent*/) {};
}

class HttplibServer final : public ApiServer {
 public:
  HttplibServer(Site site, const oidc::Issuers& issuers)
      : site_(std::move(site)), issuers_(issuers) {}

  ~HttplibServer() override {
    stopping_ = true;
    listener_.reset();
  }

  absl::Status Listen(const Endpoint& endpoint, const Security& security) {
    DIME_ASSIGN_OR_RETURN(
        listener_,
        Listener::Start(endpoint, security, [&](httplib::Server& server) { Configure(server); }));
    return absl::OkStatus();
  }

  const Endpoint& endpoint() const override { return listener_->endpoint(); }

 private:
  void Configure(httplib::Server& server) {
    // The address of a page that has just signed in holds a code, so no referrer may carry it.
    server.set_default_headers({{"X-Content-Type-Options", "nosniff"},
                                {"Referrer-Policy", "strict-origin"},
                                {"Cache-Control", "no-store"}});
    server.set_pre_routing_handler(
        [this](const httplib::Request& request, httplib::Response& response) {
          ServePlainly(request);
          if (HasBodyToRead(request)) return httplib::Server::HandlerResponse::Unhandled;
          if (!ServeFile(request, response)) Serve(request, nullptr, response);
          return httplib::Server::HandlerResponse::Handled;
        });
    const auto with_body = [this](const httplib::Request& request, httplib::Response& response,
                                  const httplib::ContentReader& read) {
      Serve(request, &read, response);
    };
    server.Post(".*", with_body);
    server.Patch(".*", with_body);
  }

  // A request that declares no length has no body (RFC 9112 6.3), though the library would wait for
  // one.
  bool HasBodyToRead(const httplib::Request& request) const {
    std::string name;
    const Route* route = FindRoute(site_.routes, request.method, request.path, name);
    return route != nullptr && route->takes_body() &&
           (ContentLengthOf(request) > 0 || request.has_header("Transfer-Encoding"));
  }

  bool ServeFile(const httplib::Request& request, httplib::Response& response) const {
    if ((request.method != "GET" && request.method != "HEAD") || !request.path.starts_with('/'))
      return false;
    const std::string name = request.path == "/" ? site_.front_page : request.path.substr(1);
    const auto file = std::ranges::find(site_.files, name, &EmbeddedFile::name);
    if (file != site_.files.end()) {
      response.set_content(file->content.data(), file->content.size(), MediaTypeOfFile(name));
      response.set_header("Content-Security-Policy",
                          Cat(site_.policy(), issuers_.DescribeSignIn().token_origins,
                              "; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"));
    } else if (name == "sign-in.json") {
      response.set_content(issuers_.DescribeSignIn().settings_json, "application/json");
    } else if (site_.documents.contains(name)) {
      response.set_content(site_.documents.at(name)(), "application/json");
    } else {
      return false;
    }
    response.status = 200;
    return true;
  }

  absl::StatusOr<Handler> Admit(const Route* route, const httplib::Request& request) const {
    if (route == nullptr)
      return absl::NotFoundError(
          Cat("there is no ", request.method, " ", drip::Escaped(request.path)));
    const Proof proof = ProofOf(request);
    if (proof.token.empty() && !proof.certificate_names.empty() && IsForAnotherSite(request))
      return absl::PermissionDeniedError(
          "a client certificate does not count in a call that another site's page makes");
    return route->admit({proof, request.remote_addr});
  }

  // `read` is null if the request has no body.
  void Serve(const httplib::Request& request, const httplib::ContentReader* read,
             httplib::Response& response) {
    const RequestScope scope(request.get_header_value(wire::kRequestIdHeader));
    response.set_header(wire::kRequestIdHeader, scope.id());
    Request parsed{.query = request.params, .has_left = HasClientLeft};
    const Route* route = FindRoute(site_.routes, request.method, request.path, parsed.name);
    if (route != nullptr && route->allows_any_origin)
      response.set_header("Access-Control-Allow-Origin", "*");
    const absl::StatusOr<Handler> handler = Admit(route, request);
    if (!handler.ok()) return Refuse(scope.Finish(handler.status(), "HTTP"), response);
    parsed.intake = handler->intake;
    const absl::Status body = read != nullptr ? ReadBody(request, *read, parsed) : absl::OkStatus();
    absl::StatusOr<Reply> reply = body.ok() ? handler->serve(parsed) : body;
    if (const absl::Status shown = scope.Finish(reply.status(), route->method); !shown.ok())
      return Refuse(shown, response);
    response.status = 200;
    if (!reply->stream) return SendWhole(*std::move(reply), handler->intake.memory, response);
    response.set_chunked_content_provider(
        reply->media_type, [this, reply = *reply, route](size_t, httplib::DataSink& sink) {
          return Stream(reply, *route, sink);
        });
  }

  bool Stream(const Reply& reply, const Route& route, httplib::DataSink& sink) const {
    const auto send = [&](const std::string& text) {
      // An empty write would end the stream.
      return text.empty() || sink.write(text.data(), text.size()) ? absl::OkStatus()
                                                                  : absl::CancelledError();
    };
    const auto check = [&] {
      if (stopping_) return ServerIsStopping();
      return sink.is_writable() ? reply.readmit() : absl::CancelledError();
    };
    const absl::Status status = reply.stream({send, check});
    // Any other stream just breaks off, so that a part is not taken for the whole.
    const bool has_events = route.form == ReplyForm::kEvents;
    if (!status.ok() && !absl::IsCancelled(status)) {
      const std::string error = ErrorJson(ForCaller(status, route.method));
      if (has_events) send(Cat("event: error\ndata: ", error, "\n\n")).IgnoreError();
    }
    if (status.ok() || has_events) sink.done();
    return status.ok() || has_events;
  }

  const Site site_;
  const oidc::Issuers& issuers_;
  std::atomic<bool> stopping_ = false;
  std::unique_ptr<Listener> listener_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<ApiServer>> ApiServer::Start(Site site, const oidc::Issuers& issuers,
                                                            const Endpoint& endpoint,
                                                            const Security& security) {
  DIME_ASSIGN_OR_RETURN(std::string openapi, OpenApiOf(site.service, site.routes));
  site.documents["openapi.json"] = [openapi = std::move(openapi)] { return openapi; };
  auto server = std::make_unique<HttplibServer>(std::move(site), issuers);
  DIME_RETURN_IF_ERROR(server->Listen(endpoint, security));
  return server;
}

}  // namespace dime::services::http

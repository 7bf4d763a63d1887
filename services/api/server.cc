#include "services/api/server.h"

#include <absl/strings/match.h>

#include "base/mutex.h"
#include "base/size_text.h"
#include "services/api/cors.h"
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
bool IsForAnotherSite(const HttpRequest& request) {
  const std::string site = request.headers.Get("Sec-Fetch-Site");
  if (!site.empty()) return site != "same-origin" && site != "none";
  const std::string origin = request.headers.Get("Origin");
  return !origin.empty() && origin != Cat("https://", request.headers.Get("Host"));
}

void Refuse(const absl::Status& shown, HttpResponse& response) {
  response.status = HttpStatusOf(shown);
  if (absl::IsUnauthenticated(shown)) response.headers.Set("WWW-Authenticate", "Bearer");
  response.SetContent(ErrorJson(shown) + "\n", "application/json");
}

// The limit is on what the body unpacks to.
absl::Status ReadBody(const HttpRequest& request, Request& out) {
  if (absl::StartsWithIgnoreCase(request.headers.Get("Content-Type"), "multipart/form-data"))
    return Invalid("the body: send JSON, not a form");
  const size_t limit = out.intake.limits.json_bytes();
  absl::Status too_large = Invalid("the body: it is larger than ", FormatSize(limit));
  if (request.content_length > limit) return too_large;
  return request.read_body([&](std::string_view piece) {
    if (out.body.size() + piece.size() > limit) return too_large;
    // A string that grows holds its content twice for a moment.
    DIME_RETURN_IF_ERROR(out.intake.memory->Add(2 * piece.size()));
    out.body += piece;
    return absl::OkStatus();
  });
}

// Sends a watch's events until it fails, or its caller is no longer admitted. The last says why.
class WatchStream final : public EventStream {
 public:
  WatchStream(Reply reply, std::string_view method) : reply_(std::move(reply)), method_(method) {}

  void SetWake(std::function<void()> wake) override {
    wake_ = wake;
    reply_.set_wake(std::move(wake));
  }

  Event Next(bool server_is_stopping) override {
    MutexLock lock(mutex_);
    const absl::Status refusal = server_is_stopping ? ServerIsStopping() : refusal_;
    lock.unlock();
    absl::StatusOr<Event> event = refusal.ok() ? reply_.next_event() : refusal;
    if (event.ok()) return *std::move(event);
    const std::string error = ErrorJson(ForCaller(event.status(), method_));
    return {.text = Cat("event: error\ndata: ", error, "\n\n"), .is_last = true};
  }

  void Check() override {
    const absl::Status status = reply_.readmit();
    if (status.ok()) return;
    const MutexLock lock(mutex_);
    refusal_ = status;
    wake_();
  }

 private:
  const Reply reply_;
  const std::string_view method_;
  std::function<void()> wake_;
  Mutex mutex_;
  absl::Status refusal_ ABSL_GUARDED_BY(mutex_);
};

class SiteServer final : public ApiServer {
 public:
  SiteServer(Site site, const oidc::Issuers& issuers) : site_(std::move(site)), issuers_(issuers) {}

  ~SiteServer() override {
    stopping_ = true;
    listener_.reset();
  }

  absl::Status Listen(const Endpoint& endpoint, const Security& security) {
    const auto serve = [this](const HttpRequest& request, HttpResponse& response) {
      // The address of a page that has just signed in holds a code, so no referrer may carry it.
      response.headers = {{"X-Content-Type-Options", "nosniff"},
                          {"Referrer-Policy", "strict-origin"},
                          {"Cache-Control", "no-store"}};
      if (ApplyCors(site_.allowed_origins, request, response)) return;
      if (!ServeFile(request, response)) Serve(request, response);
    };
    DIME_ASSIGN_OR_RETURN(listener_, Listener::Start(endpoint, security, serve));
    return absl::OkStatus();
  }

  const Endpoint& endpoint() const override { return listener_->endpoint(); }

 private:
  bool ServeFile(const HttpRequest& request, HttpResponse& response) const {
    if (!request.is_reading() || !request.path.starts_with('/')) return false;
    const std::string name = request.path == "/" ? site_.front_page : request.path.substr(1);
    const auto file = std::ranges::find(site_.files, name, &EmbeddedFile::name);
    if (file != site_.files.end()) {
      response.content = file->content;
      response.headers.Set("Content-Type", MediaTypeOfFile(name));
      response.headers.Set("Content-Security-Policy",
                           Cat(site_.policy(), issuers_.DescribeSignIn().token_origins,
                               "; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"));
    } else if (name == "sign-in.json") {
      response.SetContent(issuers_.DescribeSignIn().settings_json, "application/json");
    } else if (site_.documents.contains(name)) {
      response.SetContent(site_.documents.at(name)(), "application/json");
    } else {
      return false;
    }
    return true;
  }

  static absl::StatusOr<Handler> Admit(const Route* route, const HttpRequest& request) {
    if (route == nullptr)
      return absl::NotFoundError(
          Cat("there is no ", request.method, " ", drip::Escaped(request.path)));
    const Proof& proof = request.proof;
    if (proof.token.empty() && !proof.certificate_names.empty() && IsForAnotherSite(request))
      return absl::PermissionDeniedError(
          "a client certificate does not count in a call that another site's page makes");
    return route->admit({proof, request.address});
  }

  void Serve(const HttpRequest& request, HttpResponse& response) {
    const RequestScope scope(request.headers.Get(wire::kRequestIdHeader));
    response.headers.Set(wire::kRequestIdHeader, scope.id());
    Request parsed{.query = request.query, .has_left = request.has_left};
    const Route* route = FindRoute(site_.routes, request.method, request.path, parsed.name);
    if (route != nullptr && route->allows_any_origin)
      response.headers.Set("Access-Control-Allow-Origin", "*");
    const absl::StatusOr<Handler> handler = Admit(route, request);
    if (!handler.ok()) return Refuse(scope.Finish(handler.status(), "HTTP"), response);
    parsed.intake = handler->intake;
    const absl::Status body =
        route->takes_body() && request.has_body ? ReadBody(request, parsed) : absl::OkStatus();
    absl::StatusOr<Reply> reply = body.ok() ? handler->serve(parsed) : body;
    if (const absl::Status shown = scope.Finish(reply.status(), route->method); !shown.ok())
      return Refuse(shown, response);
    // The call keeps its share of memory for as long as the client leaves the answer with us.
    response.SetContent(std::move(reply->body), reply->media_type, handler->intake.memory);
    if (reply->stream) response.write = std::bind_front(&SiteServer::Write, this, *reply, route);
    if (!reply->next_event) return;
    // This tells nginx to pass each event on at once.
    response.headers.Set("X-Accel-Buffering", "no");
    response.events = std::make_shared<WatchStream>(*std::move(reply), route->method);
  }

  bool Write(const Reply& reply, const Route* route, const BodySink& send) const {
    const auto check = [&] {
      if (stopping_) return ServerIsStopping();
      DIME_RETURN_IF_ERROR(send(""));
      return reply.readmit();
    };
    const absl::Status status = reply.stream({send, check});
    // The client cannot be told any more, but an internal cause goes to the log.
    if (!absl::IsCancelled(status)) ForCaller(status, route->method).IgnoreError();
    return status.ok();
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
  auto server = std::make_unique<SiteServer>(std::move(site), issuers);
  DIME_RETURN_IF_ERROR(server->Listen(endpoint, security));
  return server;
}

}  // namespace dime::services::http

#include "services/registry/acme/server.h"

#include <future>

#include "acme/problem.h"
#include "base/log.h"
#include "registry/acme/nonces.h"
#include "registry/rules.h"
#include "services/common/request_scope.h"
#include "services/registry/acme/documents.h"
#include "services/registry/acme/post.h"
#include "wire/protocol.h"

namespace dime::services {
namespace {

// This serves ACME over HTTP. All its state is in the database, so any replica can take any step.
class AcmeFront {
 public:
  AcmeFront(const registry::Installation& installation, Admission& admission,
            registry::RevocationLists& lists, const dtn::BundleLink* link,
            std::shared_future<std::string> base)
      : installation_(installation),
        admission_(admission),
        lists_(lists),
        link_(link),
        base_(std::move(base)) {}

  void Serve(const http::HttpRequest& request, http::HttpResponse& response) const {
    response.headers = {{"Cache-Control", "no-store"}, {"X-Content-Type-Options", "nosniff"}};
    const RequestScope scope(request.headers.Get(wire::kRequestIdHeader));
    absl::StatusOr<AcmeReply> reply = Reply(request, response);
    const absl::Status status = scope.Finish(reply.status(), "ACME");
    if (!status.ok())
      reply = AcmeReply::Of(ProblemDocument(acme::ProblemTypeOf(status), MessageOf(status)),
                            http::HttpStatusOf(status));
    response.status = reply->status;
    response.headers.Set(wire::kRequestIdHeader, scope.id());
    response.headers.Set("Link", Cat("<", base_.get(), "/directory>;rel=\"index\""));
    for (const auto& [name, value] : reply->headers) response.headers.Add(name, value);
    if (!reply->body.empty()) response.SetContent(reply->body, reply->content_type);
  }

 private:
  // Returns whether the headers alone show that the body may be too large, so it need not be read.
  static bool IsTooLarge(const http::HttpRequest& request) {
    return request.headers.Has("Transfer-Encoding") || request.headers.Has("Content-Encoding") ||
           !request.headers.Has("Content-Length") || request.content_length > acme::kMaxMessageSize;
  }

  static AcmeReply Refusal(int status, const char* detail) {
    return AcmeReply::Of(ProblemDocument("malformed", detail), status);
  }

  absl::Status AddNonce(http::HttpResponse& response) const {
    DIME_ASSIGN_OR_RETURN(const std::string nonce, registry::IssueNonce(installation_));
    response.headers.Set("Replay-Nonce", nonce);
    return absl::OkStatus();
  }

  absl::StatusOr<AcmeReply> InTransaction(
      const registry::Actor& actor,
      const std::function<absl::StatusOr<AcmeReply>(registry::AuditedTransaction&)>& work) const {
    AcmeReply reply;
    DIME_RETURN_IF_ERROR(registry::AuditedTransaction::Commit(
        installation_, actor, [&](registry::AuditedTransaction& transaction) {
          DIME_ASSIGN_OR_RETURN(reply, work(transaction));
          return absl::OkStatus();
        }));
    return reply;
  }

  absl::StatusOr<AcmeReply> Reply(const http::HttpRequest& request,
                                  http::HttpResponse& response) const {
    DIME_ASSIGN_OR_RETURN(const auto caller, admission_.AdmitAnonymous(request.address));
    const bool is_get = request.is_reading();
    if (is_get && request.path == "/directory")
      return AcmeReply::Of(DirectoryDocument(base_.get()));
    if (is_get && request.path.starts_with("/crl/")) {
      DIME_ASSIGN_OR_RETURN(std::string list, lists_.Get(request.path.substr(5)));
      return AcmeReply{200, std::move(list), "application/pkix-crl"};
    }
    DIME_RETURN_IF_ERROR(AddNonce(response));
    if (is_get && request.path == "/new-nonce")
      return AcmeReply{request.method == "GET" ? 204 : 200};
    if (request.method != "POST") return Refusal(405, "this resource takes POST");
    if (IsTooLarge(request))
      return Refusal(413, "a request has a Content-Length of at most 64 KiB");
    if (!request.headers.Get("Content-Type").starts_with("application/jose+json"))
      return Refusal(415, "the Content-Type must be application/jose+json");

    std::string text;
    DIME_RETURN_IF_ERROR(request.read_body([&](std::string_view piece) {
      text += piece;
      return absl::OkStatus();
    }));
    DIME_ASSIGN_OR_RETURN(const acme::Json body, acme::ParseObject(text));
    DIME_ASSIGN_OR_RETURN(const acme::Jws jws, acme::Jws::From(body));
    DIME_RETURN_IF_ERROR(registry::SpendNonce(installation_, TextAt(jws.header, "nonce")));
    if (TextAt(jws.header, "url") != base_.get() + request.path)
      return acme::Problem("unauthorized",
                           Cat("url: it is not this resource's, under ", base_.get()));
    const AcmePost post{base_.get(), request.path, jws,
                        link_ != nullptr ? &link_->network() : nullptr};
    DIME_ASSIGN_OR_RETURN(
        AcmeReply reply,
        InTransaction(caller.actor, [&](registry::AuditedTransaction& transaction) {
          return ServePost(transaction, post);
        }));
    for (const dtn::Bundle& challenge : reply.challenges) {
      if (const absl::Status sent = link_->Send(challenge, challenge.source); !sent.ok())
        LogSeldom(Severity::kWarning, Cat("a challenge bundle: ", sent.message()));
    }
    return reply;
  }

  const registry::Installation& installation_;
  Admission& admission_;
  registry::RevocationLists& lists_;
  const dtn::BundleLink* const link_;
  const std::shared_future<std::string> base_;
};

absl::Status TakeNextResponse(const registry::Installation& installation, Admission& admission,
                              const dtn::BundleLink& link) {
  DIME_ASSIGN_OR_RETURN(const auto arrival, link.Receive(100ms));
  if (!arrival) return absl::OkStatus();
  const dtn::Network& network = link.network();
  // Bundles without a good integrity block share one rate limit, so that strangers cannot keep the
  // database busy.
  if (!dtn::CheckIntegrity(arrival->bundle, network.keys).ok())
    DIME_RETURN_IF_ERROR(admission.AdmitAnonymous("bundles").status());
  return registry::AuditedTransaction::Commit(
      installation, {"anonymous"}, [&](registry::AuditedTransaction& transaction) {
        return registry::TakeResponse(
            transaction, arrival->bundle,
            {network.keys, network.record_type, network.draft_record_type});
      });
}

absl::StatusOr<dtn::Network> LoadPerspectives(const std::string& path) {
  DIME_ASSIGN_OR_RETURN(dtn::Network network, dtn::Network::Load(path));
  if (network.perspectives.empty())
    return Invalid(path, ": perspectives: name the registry's own Node ID");
  for (const std::string& source : network.perspectives) {
    if (network.KeyOf(source) == nullptr)
      return Invalid(path, ": there is no [[key]] for the perspective ", source);
  }
  return network;
}

std::string WithoutLastSlash(const std::string& url) {
  return url.substr(0, url.size() - (url.ends_with('/') ? 1 : 0));
}

}  // namespace

absl::Status AcmeOptions::Check() const {
  if (!listen) {
    return url.empty() && network_file.empty()
               ? absl::OkStatus()
               : Invalid("--acme-url and --acme-network need --acme");
  }
  const std::string base = WithoutLastSlash(url);
  if (!base.empty() && (!registry::CheckUri(base).ok() || std::ranges::count(base, '/') != 2))
    return Invalid("--acme-url: expected one like https://acme.example.org, without a path");
  if (base.empty() && !listen->IsLoopback())
    return Invalid("--acme: beyond loopback it needs --acme-url");
  return network_file.empty() ? absl::OkStatus() : LoadPerspectives(network_file).status();
}

absl::StatusOr<std::unique_ptr<AcmeServer>> AcmeServer::Start(
    const registry::Installation& installation, Admission& admission,
    registry::RevocationLists& lists, const AcmeOptions& options, const Security& security) {
  std::string url = WithoutLastSlash(options.url);
  auto server = std::make_unique<AcmeServer>();
  if (!options.network_file.empty()) {
    DIME_ASSIGN_OR_RETURN(dtn::Network network, LoadPerspectives(options.network_file));
    DIME_ASSIGN_OR_RETURN(server->link, dtn::BundleLink::Open(std::move(network)));
    server->responses = std::jthread(
        [&installation, &admission, &link = *server->link](const std::stop_token& stop) {
          while (!stop.stop_requested()) {
            const absl::Status status = TakeNextResponse(installation, admission, link);
            // Without the cause's details, which a sender could vary to fill the log.
            if (!status.ok())
              LogSeldom(Severity::kWarning,
                        Cat("a bundle was dropped: ", absl::StatusCodeToString(status.code())));
          }
        });
    Log(Severity::kInfo, "serving bundles on ", server->link->network().listen.ToString());
  }
  // The port may be known only once requests can come.
  std::promise<std::string> base;
  const auto front = std::make_shared<const AcmeFront>(
      installation, admission, lists, server->link.get(), base.get_future().share());
  DIME_ASSIGN_OR_RETURN(
      server->listener,
      http::Listener::Start(*options.listen, security, std::bind_front(&AcmeFront::Serve, front)));
  if (url.empty())
    url =
        Cat(security.uses_tls() ? "https://" : "http://", server->listener->endpoint().ToString());
  base.set_value(url);
  Log(Severity::kInfo, "serving ACME on ", url, "/directory");
  return server;
}

}  // namespace dime::services

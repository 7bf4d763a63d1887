#include "services/http/monitor.h"

#include <httplib.h>

#include "database/database.h"
#include "services/common/log.h"
#include "services/common/metrics.h"
#include "services/common/pause.h"

namespace dime::services {
namespace {

constexpr metrics::Metric kReady = {"dime_ready", "1 while the server should be sent calls."};
constexpr metrics::Metric kDependency = {"dime_dependency_up", "1 while this dependency answers."};

// `problem` is empty while the server is ready.
void AnswerProbe(const std::string& path, const std::string& problem, httplib::Response& response) {
  response.status = 200;
  if (path == "/metrics")
    return response.set_content(metrics::Expose(), "text/plain; version=0.0.4");
  if (path == "/healthz" || (path == "/readyz" && problem.empty()))
    return response.set_content("ok\n", "text/plain");
  response.status = path == "/readyz" ? 503 : 404;
  response.set_content(path == "/readyz" ? Cat("not ready: ", problem, "\n")
                                         : "there are /healthz, /readyz and /metrics\n",
                       "text/plain");
}

}  // namespace

absl::Status NoteDependency(const char* name, absl::Status status) {
  metrics::Set(kDependency, {{"dependency", name}}, status.ok() ? 1 : 0);
  return status;
}

absl::Status Monitor::Start() {
  Examine();
  examiner_ = std::jthread([this](const std::stop_token& stop) {
    while (Pause(stop, 2s)) Examine();
  });
  if (!flags_.monitor) return absl::OkStatus();
  DIME_ASSIGN_OR_RETURN(
      listener_, http::Listener::Start(
                     *flags_.monitor, {.allow_plaintext = true}, [this](httplib::Server& server) {
                       server.set_pre_routing_handler(
                           [this](const httplib::Request& request, httplib::Response& response) {
                             http::ServePlainly(request);
                             AnswerProbe(request.path, Problem(), response);
                             return httplib::Server::HandlerResponse::Handled;
                           });
                     }));
  Log(Severity::kInfo, "serving probes and metrics on ", listener_->endpoint().ToString());
  return absl::OkStatus();
}

void Monitor::Examine() {
  const absl::Status status = hooks_.examine();
  {
    // Anyone may ask, so a database's own words, which name its host and role, go only to the log.
    const MutexLock lock(announcing_);
    const bool is_databases =
        ErrorReasonOf(status) == database::kDatabaseUnavailable || absl::IsInternal(status);
    problem_ = is_databases && status.message() != database::kReadOnlyMessage
                   ? "the database does not answer"
                   : MessageOf(status);
  }
  if (is_well_.exchange(status.ok()) != status.ok()) {
    WriteLog(status.ok() ? Severity::kInfo : Severity::kWarning,
             status.ok() ? "ready" : Cat("not ready: ", status.message()));
  }
  Announce();
}

std::string Monitor::Problem() {
  const MutexLock lock(announcing_);
  return is_draining_ ? "it is stopping" : problem_;
}

void Monitor::Announce() {
  const MutexLock lock(announcing_);
  metrics::Set(kReady, {}, is_ready() ? 1 : 0);
  hooks_.announce(is_ready());
}

void Monitor::RunUntilStopped(Reloader& reloader, const Signals& signals) {
  reloader.RunUntilStopped(signals);
  is_draining_ = true;
  hooks_.begin_drain();
  Announce();
  const auto end = std::chrono::steady_clock::now() + flags_.drain;
  while (std::chrono::steady_clock::now() < end && signals.Wait(100ms) != Signals::Event::kStop) {
  }
}

}  // namespace dime::services

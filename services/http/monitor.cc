#include "services/http/monitor.h"

#include <absl/strings/ascii.h>

#include "base/log.h"
#include "base/metrics.h"
#include "base/pause.h"
#include "database/database.h"
#include "services/common/request_scope.h"

namespace dime::services {
namespace {

constexpr metrics::Metric kReady = {"dime_ready", "1 while the server should be sent calls."};
constexpr metrics::Metric kDependency = {"dime_dependency_up", "1 while this dependency answers."};

// `problem` is empty while the server is ready.
void AnswerProbe(const std::string& path, const std::string& problem,
                 http::HttpResponse& response) {
  if (path == "/metrics")
    return response.SetContent(metrics::Expose(), "text/plain; version=0.0.4");
  if (path == "/healthz" || (path == "/readyz" && problem.empty()))
    return response.SetContent("ok\n", "text/plain");
  response.status = path == "/readyz" ? 503 : 404;
  response.SetContent(path == "/readyz" ? Cat("not ready: ", problem, "\n")
                                        : "there are /healthz, /readyz and /metrics\n",
                      "text/plain");
}

}  // namespace

absl::Status NoteDependency(const char* name, absl::Status status) {
  metrics::Set(kDependency, {{"dependency", name}}, status.ok() ? 1 : 0);
  return status;
}

absl::Status Monitor::Listen() {
  Announce();
  if (!flags_.monitor) return absl::OkStatus();
  const auto answer = [this](const http::HttpRequest& request, http::HttpResponse& response) {
    AnswerProbe(request.path, Problem(), response);
  };
  DIME_ASSIGN_OR_RETURN(listener_,
                        http::Listener::Start(*flags_.monitor, {.allow_plaintext = true}, answer));
  Log(Severity::kInfo, "serving probes and metrics on ", listener_->endpoint().ToString());
  return absl::OkStatus();
}

absl::StatusOr<bool> Monitor::Await(const char* dependency,
                                    const std::function<absl::Status()>& attempt) {
  do {
    const absl::Status status = NoteDependency(dependency, attempt());
    if (status.ok()) return true;
    if (!absl::IsUnavailable(status)) return status;
    Report(status);
  } while (WaitForSignal(1s) != Signals::Event::kStop);
  Log(Severity::kInfo, "stopping");
  return false;
}

void Monitor::Start(Hooks hooks) {
  hooks_ = std::move(hooks);
  Report(hooks_.examine());
}

void Monitor::Report(const absl::Status& status) {
  {
    // Anyone may ask, so a database's own words, which name its host and role, go only to the log.
    const MutexLock lock(announcing_);
    const bool is_databases =
        ErrorReasonOf(status) == database::kDatabaseUnavailable || absl::IsInternal(status);
    problem_ = is_databases && !database::HasPublicCause(status) ? "the database does not answer"
                                                                 : MessageOf(status);
  }
  is_well_ = status.ok();
  // Each new cause is logged. Figures do not make it new, since a lag changes at every look.
  std::string cause = MessageOf(status);
  std::erase_if(cause, absl::ascii_isdigit);
  if (std::exchange(logged_, cause) != cause) {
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

void Monitor::RunUntilStopped(Reloader& reloader) {
  const std::jthread examiner([this](const std::stop_token& stop) {
    while (Pause(stop, 2s)) Report(hooks_.examine());
  });
  for (Signals::Event event;
       !hooks_.must_start_again() && (event = WaitForSignal(500ms)) != Signals::Event::kStop;) {
    reloader.Poll(event == Signals::Event::kReload);
  }
  Log(Severity::kInfo, "stopping");
  Drain();
}

Signals::Event Monitor::WaitForSignal(Duration patience) {
  const Signals::Event event = signals_.Wait(patience);
  was_told_to_stop_ |= event == Signals::Event::kStop;
  return event;
}

void Monitor::Drain() {
  using Steady = std::chrono::steady_clock;
  const auto start = Steady::now();
  auto end = start + flags_.drain;
  const auto wait_until = [&](const std::function<bool()>& is_done) {
    while (Steady::now() < end && !is_done()) {
      if (WaitForSignal(100ms) == Signals::Event::kStop) end = start;
    }
  };
  is_draining_ = true;
  hooks_.begin_drain();
  Announce();
  wait_until(
      [&] { return Steady::now() - start >= flags_.drain_minimum && hooks_.has_handed_over(); });
  hooks_.dismiss_clients();
  wait_until([] { return !HasCallUnderWay(); });
}

}  // namespace dime::services

#include "services/http/listener.h"

#include <sys/resource.h>

#include <boost/asio/ip/v6_only.hpp>
#include <boost/asio/steady_timer.hpp>
#include <thread>

#include "services/http/connection.h"
#include "services/http/tls.h"

namespace dime::services::http {
namespace {

using asio::ip::tcp;

// Streams of events do not count among these.
constexpr size_t kMaxConnections = 1024;
constexpr size_t kMaxBeingRefused = 256;
constexpr Duration kTickInterval = 125ms;

// Many systems start a program with room for only 1,024 open files.
void AllowAllOpenFiles() {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

class AsioListener final : public Listener {
 public:
  AsioListener(const Security& security, HttpHandler handler) : renewal_(security.renewal) {
    state_.handler = std::move(handler);
  }

  ~AsioListener() override {
    if (!thread_.joinable()) return;
    asio::post(state_.context, [this] {
      state_.is_stopping = true;
      boost::system::error_code ignored;
      acceptor_.close(ignored);
      Tick();
    });
    thread_.join();
  }

  const Endpoint& endpoint() const override { return endpoint_; }

  absl::Status Listen(const Endpoint& endpoint, const Security& security) {
    try {
      if (security.uses_tls() &&
          !ConfigureTls(*tls_.emplace(asio::ssl::context::tls_server).native_handle(), security)) {
        return Invalid("cannot serve HTTP with this TLS certificate and key");
      }
      const tcp::endpoint place =
          *tcp::resolver(state_.context)
               .resolve(endpoint.host, Cat(endpoint.port), tcp::resolver::passive)
               .begin();
      acceptor_.open(place.protocol());
      acceptor_.set_option(asio::socket_base::reuse_address(true));
      if (place.address().is_v6()) acceptor_.set_option(asio::ip::v6_only(false));
      acceptor_.bind(place);
      acceptor_.listen();
      endpoint_ = {endpoint.host, acceptor_.local_endpoint().port()};
    } catch (const boost::system::system_error& error) {
      return absl::UnavailableError(
          Cat("cannot serve HTTP on ", endpoint.ToString(), ": ", error.code().message()));
    }
    Accept();
    thread_ = std::thread([this] { state_.context.run(); });
    return absl::OkStatus();
  }

 private:
  void Accept() {
    is_accepting_ = true;
    acceptor_.async_accept([this](const boost::system::error_code& error, tcp::socket socket) {
      // After a failure, such as a lack of files, the next tick tries again.
      is_accepting_ = false;
      if (state_.is_stopping) return;
      if (!error) Admit(std::move(socket));
      if (!error) Accept();
      KeepTicking();
    });
  }

  size_t CountConnections() const { return state_.connections.size() - state_.event_streams; }

  void CloseLongestUnused() {
    const auto unused_since = [](const std::shared_ptr<Connection>& connection) {
      return connection->unused_since().value_or(Steady::time_point::max());
    };
    const std::shared_ptr<Connection> longest =
        *std::ranges::min_element(state_.connections, {}, unused_since);
    if (longest->unused_since()) longest->Close();
  }

  void Admit(tcp::socket socket) {
    if (CountConnections() >= kMaxConnections) CloseLongestUnused();
    if (CountConnections() >= kMaxConnections + kMaxBeingRefused) return;
    std::optional<Refusal> refusal;
    if (CountConnections() >= kMaxConnections)
      refusal = {503, "the server has too many connections"};
    const auto connection =
        std::make_shared<Connection>(state_, std::move(socket), tls_ ? &*tls_ : nullptr);
    state_.connections.insert(connection);
    connection->Start(std::move(refusal));
  }

  // The timer runs while there is any connection, and so also keeps the thread from ending.
  void KeepTicking() {
    const bool is_needed = !state_.connections.empty() || (!is_accepting_ && !state_.is_stopping);
    if (!is_needed || std::exchange(is_ticking_, true)) return;
    timer_.expires_after(kTickInterval);
    timer_.async_wait([this](const boost::system::error_code& /*error*/) {
      is_ticking_ = false;
      Tick();
    });
  }

  void Tick() {
    const auto now = Steady::now();
    // A connection may remove itself.
    for (auto next = state_.connections.begin(); next != state_.connections.end();)
      std::shared_ptr(*next++)->Tick(now);
    if (!is_accepting_ && !state_.is_stopping) Accept();
    KeepTicking();
  }

  const std::shared_ptr<const Renewal> renewal_;
  std::optional<asio::ssl::context> tls_;
  ListenerState state_;
  tcp::acceptor acceptor_{state_.context};
  asio::steady_timer timer_{state_.context};
  bool is_accepting_ = false;
  bool is_ticking_ = false;
  Endpoint endpoint_;
  std::thread thread_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Listener>> Listener::Start(const Endpoint& endpoint,
                                                          const Security& security,
                                                          HttpHandler handler) {
  DIME_RETURN_IF_ERROR(CheckListener(endpoint, security));
  AllowAllOpenFiles();
  auto listener = std::make_unique<AsioListener>(security, std::move(handler));
  DIME_RETURN_IF_ERROR(listener->Listen(endpoint, security));
  return listener;
}

}  // namespace dime::services::http

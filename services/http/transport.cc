#include "services/http/transport.h"

#include <netinet/tcp.h>
#include <poll.h>

#include "services/http/tls.h"

namespace dime::services::http {

using boost::system::error_code;

Transport::Transport(asio::ip::tcp::socket socket, asio::ssl::context* tls)
    : socket_(std::move(socket)), descriptor_(socket_.native_handle()) {
  error_code ignored;
  socket_.set_option(asio::ip::tcp::no_delay(true), ignored);
  address_ = socket_.remote_endpoint(ignored).address().to_string();
  if (tls != nullptr) tls_.emplace(socket_, *tls);
}

void Transport::Account(size_t bytes) {
  const auto now = Steady::now();
  patience_ -= std::chrono::ceil<Duration>(now - std::exchange(waiting_since_, {}).value_or(now));
  if (is_hurried_ || bytes == 0) return;
  patience_ =
      std::min<Duration>(kClientPatience, patience_ + Duration(1s) * static_cast<int64_t>(bytes) /
                                                          kSlowestBytesPerSecond);
}

void Transport::CheckPatience(Steady::time_point now) {
  error_code ignored;
  if (waiting_since_ && now - *waiting_since_ >= patience_) socket_.cancel(ignored);
}

void Transport::Hurry(Duration patience) {
  if (waiting_since_) {
    Account(0);
    waiting_since_ = Steady::now();
  }
  is_hurried_ = true;
  patience_ = std::min(patience_, patience);
}

void Transport::Handshake(Done done) {
  if (!tls_) return done(true);
  waiting_since_ = Steady::now();
  tls_->async_handshake(asio::ssl::stream_base::server,
                        [this, done = std::move(done)](const error_code& error) {
                          Account(0);
                          done(!error);
                        });
}

void Transport::ReadSome(std::function<void(const error_code&, size_t)> done) {
  tls_ && !has_ended_ ? tls_->async_read_some(asio::buffer(piece_), std::move(done))
                      : socket_.async_read_some(asio::buffer(piece_), std::move(done));
}

void Transport::Receive(Done done) {
  waiting_since_ = Steady::now();
  ReadSome([this, done = std::move(done)](const error_code& error, size_t count) {
    Account(count);
    received_.append(piece_.data(), count);
    done(!error);
  });
}

void Transport::AwaitHangUp(std::function<void()> done) {
  ReadSome([done = std::move(done)](const error_code& /*error*/, size_t /*count*/) { done(); });
}

void Transport::Send(std::string_view data, Done done) {
  waiting_since_ = Steady::now();
  std::function<void(const error_code&, size_t)> go_on =
      [this, data, done = std::move(done)](const error_code& error, size_t count) mutable {
        Account(count);
        if (error || count == data.size()) return done(!error);
        Send(data.substr(count), std::move(done));
      };
  const auto buffer = asio::buffer(data.data(), data.size());
  tls_ ? tls_->async_write_some(buffer, std::move(go_on))
       : socket_.async_write_some(buffer, std::move(go_on));
}

void Transport::EndSending(Done done) {
  const auto end = [this, done = std::move(done)](const error_code& error) {
    Account(0);
    has_ended_ = true;
    error_code ignored;
    socket_.shutdown(asio::socket_base::shutdown_send, ignored);
    done(!error);
  };
  if (!tls_) return end({});
  // OpenSSL then sends its close_notify without waiting for the client's.
  SSL_set_shutdown(tls_->native_handle(), SSL_RECEIVED_SHUTDOWN);
  waiting_since_ = Steady::now();
  tls_->async_shutdown(end);
}

void Transport::Close() {
  error_code ignored;
  socket_.close(ignored);
}

std::vector<std::string> Transport::CertificateNames() {
  return PeerNames(tls_ ? tls_->native_handle() : nullptr);
}

bool Transport::CanReceiveAtOnce() const {
  error_code ignored;
  return socket_.available(ignored) > 0;
}

bool Transport::HasClientHungUp() const {
  pollfd state{descriptor_, POLLRDHUP, 0};
  return poll(&state, 1, 0) != 0;
}

// Only the kernel knows the request's age, because this process may have been frozen since it came.
bool Transport::HasClientGivenUp() const {
  constexpr uint32_t kLeastMilliseconds = 5000;
  tcp_info info{};
  socklen_t size = sizeof(info);
  return HasClientHungUp() && getsockopt(descriptor_, IPPROTO_TCP, TCP_INFO, &info, &size) == 0 &&
         info.tcpi_last_data_recv >= kLeastMilliseconds;
}

}  // namespace dime::services::http

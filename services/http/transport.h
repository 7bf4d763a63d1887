#pragma once

#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ssl/stream.hpp>
#include <functional>
#include <optional>
#include <utility>

#include "drip/time.h"

namespace dime::services::http {

namespace asio = boost::asio;
using Steady = std::chrono::steady_clock;

// A client may keep the server waiting this long. It earns the time back by moving data at
// kSlowestBytesPerSecond, so that a large upload may take as long as it needs.
inline constexpr Duration kClientPatience = 10s;
inline constexpr int64_t kSlowestBytesPerSecond = 16 << 10;

// One client's socket, with TLS if it is configured, and a bound on how slow the client may be. It
// is for the listener's thread. Each `done` must keep it alive, and is told whether all went well.
class Transport {
 public:
  using Done = std::function<void(bool)>;

  // `tls` is null for plain text.
  Transport(asio::ip::tcp::socket socket, asio::ssl::context* tls);

  // Only one of these four may be under way at a time.
  void Handshake(Done done);
  // Appends what comes next to `received`.
  void Receive(Done done);
  // `data` must last until it is sent.
  void Send(std::string_view data, Done done);
  // Tells the client that no more will come. Receive then gives the bytes as they are on the wire.
  void EndSending(Done done);
  // Takes the place of Receive for good, and has no bound on its time. It may go on beside the
  // rest.
  void AwaitHangUp(std::function<void()> done);
  void Close();

  // Fails what is under way if the client has used up its time.
  void CheckPatience(Steady::time_point now);
  void SetPatience(Duration patience) { patience_ = patience; }
  // From now on, the client has at most this long in all.
  void Hurry(Duration patience);
  bool has_timed_out() const { return patience_ <= Duration(); }
  std::optional<Steady::time_point> waiting_since() const { return waiting_since_; }

  std::string& received() { return received_; }
  const std::string& address() const { return address_; }
  bool is_secure() const { return tls_.has_value(); }
  std::vector<std::string> CertificateNames();
  bool CanReceiveAtOnce() const;
  // Any thread may ask these two, until the transport is closed.
  bool HasClientHungUp() const;
  // It has hung up, and its request is some seconds old. Any sooner, it may be a client that closes
  // its own half at once and still waits for the answer.
  bool HasClientGivenUp() const;

 private:
  // Ends a wait in which the client has moved this many bytes.
  void Account(size_t bytes);
  void ReadSome(std::function<void(const boost::system::error_code&, size_t)> done);

  asio::ip::tcp::socket socket_;
  const int descriptor_;
  std::optional<asio::ssl::stream<asio::ip::tcp::socket&>> tls_;
  std::string address_;
  std::string received_;
  std::array<char, 16 << 10> piece_;
  Duration patience_ = kClientPatience;
  bool is_hurried_ = false;
  bool has_ended_ = false;
  std::optional<Steady::time_point> waiting_since_;
};

}  // namespace dime::services::http

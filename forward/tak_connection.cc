#include "forward/tak_connection.h"

#include <fcntl.h>
#include <net/if.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <poll.h>

#include "base/sockets.h"
#include "drip/bytes.h"

namespace dime::forward {
namespace {

constexpr int kStallMilliseconds = 10'000;
// In TLS 1.3 a server refuses a client's certificate only after the handshake (RFC 8446 4.4.2.4).
constexpr Duration kRefusalPatience = 500ms;

absl::Status Stalled() {
  return absl::UnavailableError("the server has stopped reading or answering");
}

absl::Status AwaitSocket(const Descriptor& socket, int16_t event) {
  pollfd ready{socket.get(), event, 0};
  return poll(&ready, 1, kStallMilliseconds) > 0 ? absl::OkStatus() : Stalled();
}

// TAK's scripts name a server "takserver" unless they are told otherwise.
std::string AdviceOnName(const SSL* tls) {
  const STACK_OF(X509)* chain = SSL_get_peer_cert_chain(tls);
  std::array<char, 256> name{};
  if (sk_X509_num(chain) < 1 ||
      X509_NAME_get_text_by_NID(X509_get_subject_name(sk_X509_value(chain, 0)), NID_commonName,
                                name.data(), name.size()) < 1) {
    return "see --tak-server-name";
  }
  return Cat("it is for '", drip::Escaped(name.data()),
             "', so give that as --tak-server-name if it is your server");
}

absl::Status LastTlsError(const SSL* tls) {
  const auto verification = SSL_get_verify_result(tls);
  const auto error = ERR_peek_last_error();
  ERR_clear_error();
  if (verification != X509_V_OK) {
    const bool is_name = verification == X509_V_ERR_HOSTNAME_MISMATCH ||
                         verification == X509_V_ERR_IP_ADDRESS_MISMATCH;
    return absl::PermissionDeniedError(Cat(
        "the server's certificate is not trusted: ", X509_verify_cert_error_string(verification),
        "; ", is_name ? AdviceOnName(tls) : "see --tak-ca"));
  }
  if (ERR_GET_LIB(error) == ERR_LIB_SSL && ERR_GET_REASON(error) == SSL_R_WRONG_VERSION_NUMBER)
    return absl::UnavailableError("this port does not speak TLS; see whether it is for tcp://");
  const char* cause = ERR_reason_error_string(error);
  if (ERR_GET_LIB(error) == ERR_LIB_SSL && ERR_GET_REASON(error) >= SSL_AD_REASON_OFFSET &&
      cause != nullptr)
    return absl::PermissionDeniedError(Cat("the server refuses us: ", cause, "; see --tak-cert"));
  return absl::UnavailableError(cause != nullptr ? Cat("TLS: ", cause) : "the server has hung up");
}

// Repeats a TLS operation for as long as it only waits for the socket.
template <typename Operation>
absl::Status CompleteTls(const Descriptor& socket, SSL* tls, Operation operation) {
  for (int result = operation(); result <= 0; result = operation()) {
    const int error = SSL_get_error(tls, result);
    if (error != SSL_ERROR_WANT_READ && error != SSL_ERROR_WANT_WRITE) return LastTlsError(tls);
    DIME_RETURN_IF_ERROR(AwaitSocket(socket, error == SSL_ERROR_WANT_READ ? POLLIN : POLLOUT));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<TakServer> TakServer::For(const TakOptions& options) {
  std::string_view url = options.url;
  if (url.ends_with('/')) url.remove_suffix(1);
  const std::string_view scheme = url.substr(0, 6);
  if (scheme != "udp://" && scheme != "tcp://" && scheme != "tls://")
    return Invalid("--tak: expected udp://HOST:PORT, tcp://HOST:PORT or tls://HOST:PORT");
  TakServer server{.uses_datagrams = scheme == "udp://"};
  DIME_ASSIGN_OR_RETURN(server.endpoint, At("--tak", Endpoint::Parse(url.substr(6))));
  server.name = options.server_name.empty() ? server.endpoint.host : options.server_name;
  if (scheme == "tls://") {
    DIME_ASSIGN_OR_RETURN(server.tls, NewTakTls(options));
  } else if (!options.ca_file.empty() || !options.certificate_file.empty() ||
             !options.key_file.empty()) {
    return Invalid("--tak-ca, --tak-cert and --tak-key need a tls:// URL");
  }
  if (!options.interface.empty()) {
    server.interface = if_nametoindex(options.interface.c_str());
    if (server.interface == 0)
      return Invalid("--tak-interface: there is no '", drip::Escaped(options.interface), "'");
  }
  return server;
}

absl::StatusOr<TakConnection> TakConnection::Open(const TakServer& server) {
  TakConnection connection;
  connection.uses_datagrams_ = server.uses_datagrams;
  // A multicast datagram has a TTL of 1 by default, so it stays on that interface's network.
  const auto choose_interface = [&](int socket) {
    if (server.interface == 0) return;
    const ip_mreqn choice{.imr_ifindex = static_cast<int>(server.interface)};
    setsockopt(socket, IPPROTO_IP, IP_MULTICAST_IF, &choice, sizeof choice);
    setsockopt(socket, IPPROTO_IPV6, IPV6_MULTICAST_IF, &server.interface, sizeof server.interface);
  };
  DIME_ASSIGN_OR_RETURN(
      connection.socket_,
      dime::Connect(server.endpoint.host, server.endpoint.port,
                    server.uses_datagrams ? SOCK_DGRAM : SOCK_STREAM, choose_interface));
  fcntl(connection.socket_.get(), F_SETFL, O_NONBLOCK);
  // What waits in the kernel goes stale there, and no newer event can replace it. So little may
  // wait, and a server that takes none of it in time has it thrown away.
  const int most_unsent = 16 << 10;
  setsockopt(connection.socket_.get(), IPPROTO_TCP, TCP_NOTSENT_LOWAT, &most_unsent,
             sizeof most_unsent);
  setsockopt(connection.socket_.get(), IPPROTO_TCP, TCP_USER_TIMEOUT, &kStallMilliseconds,
             sizeof kStallMilliseconds);
  if (server.tls) DIME_RETURN_IF_ERROR(connection.StartTls(server));
  return connection;
}

absl::Status TakConnection::StartTls(const TakServer& server) {
  tls_.reset(SSL_new(server.tls.get()), SSL_free);
  SSL* tls = tls_.get();
  SSL_set_fd(tls, socket_.get());
  const char* name = server.name.c_str();
  if (X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(tls), name) != 1) {
    if (SSL_set1_host(tls, name) != 1) return Invalid("--tak-server-name: it is not a name");
    SSL_set_tlsext_host_name(tls, name);
  }
  ERR_clear_error();
  DIME_RETURN_IF_ERROR(CompleteTls(socket_, tls, [&] { return SSL_connect(tls); }));
  return IsReadableWithin(socket_, kRefusalPatience) ? DiscardInput() : absl::OkStatus();
}

// With no CA to trust, a handshake ends in a refusal, but only if the other side speaks TLS.
bool TakConnection::SpeaksTls(TakServer server) {
  server.tls.reset(SSL_CTX_new(TLS_client_method()), SSL_CTX_free);
  SSL_CTX_set_verify(server.tls.get(), SSL_VERIFY_PEER, nullptr);
  return absl::IsPermissionDenied(Open(server).status());
}

absl::Status TakConnection::Greet(const TakServer& server, std::string_view event) {
  if (uses_datagrams_) return absl::OkStatus();
  absl::Status status = Send(event);
  if (tls_) return status;
  // A TLS server may send an alert before it hangs up.
  for (int reads = 0; reads < 2 && status.ok() && IsReadableWithin(socket_, kRefusalPatience);
       ++reads)
    status = DiscardInput();
  if (status.ok() || !SpeaksTls(server)) return status;
  return absl::FailedPreconditionError("this port speaks TLS, so the URL must begin with tls://");
}

absl::Status TakConnection::Send(std::string_view event) {
  if (tls_) {
    return CompleteTls(socket_, tls_.get(), [&] {
      return SSL_write(tls_.get(), event.data(), static_cast<int>(event.size()));
    });
  }
  while (!event.empty()) {
    const ssize_t count = send(socket_.get(), event.data(), event.size(), MSG_NOSIGNAL);
    if (count >= 0) {
      event.remove_prefix(count);
    } else if (errno == EAGAIN) {
      DIME_RETURN_IF_ERROR(AwaitSocket(socket_, POLLOUT));
    } else if (!uses_datagrams_ || errno != ECONNREFUSED) {  // That is for an earlier datagram.
      return errno == ETIMEDOUT ? Stalled() : absl::UnavailableError(ErrnoText());
    }
  }
  return absl::OkStatus();
}

absl::Status TakConnection::DiscardInput() {
  // A server that never stops sending must not keep us from sending.
  constexpr int kMostReads = 64;
  std::array<char, 16 << 10> bytes;  // NOLINT(cppcoreguidelines-pro-type-member-init): never read
  for (int reads = 0; reads < kMostReads && !uses_datagrams_; ++reads) {
    if (tls_) {
      const int count = SSL_read(tls_.get(), bytes.data(), bytes.size());
      if (count > 0) continue;
      const int error = SSL_get_error(tls_.get(), count);
      if (error == SSL_ERROR_WANT_READ || error == SSL_ERROR_WANT_WRITE) break;
      return LastTlsError(tls_.get());
    }
    const ssize_t count = recv(socket_.get(), bytes.data(), bytes.size(), 0);
    if (count < 0 && errno == EAGAIN) break;
    if (count < 0 && errno == ETIMEDOUT) return Stalled();
    if (count <= 0) return absl::UnavailableError("the server has hung up");
  }
  return absl::OkStatus();
}

}  // namespace dime::forward

#pragma once

#include <map>
#include <memory>
#include <string>

#include "base/descriptor.h"
#include "base/listener.h"

struct ssl_ctx_st;
struct ssl_st;

namespace dime::forward {

struct TakOptions {
  std::string url;
  // Each file is PEM or PKCS#12. Without `ca_file`, the system's CAs are trusted.
  std::string ca_file;
  std::string certificate_file;
  std::string key_file;
  std::string password;
  std::string ca_password;
  // These are the files of a data package by their names, which the three above may then be.
  std::map<std::string, std::string> packaged_files;
  // This is the name in the server's certificate, if that is not the URL's host.
  std::string server_name;
  // This is the network interface for multicast.
  std::string interface;
};

// Where a TAK server or client listens, and how to trust it.
struct TakServer {
  static absl::StatusOr<TakServer> For(const TakOptions& options);

  Endpoint endpoint;
  bool uses_datagrams = false;
  std::shared_ptr<ssl_ctx_st> tls;  // Null for no TLS.
  std::string name;
  unsigned interface = 0;
};

// One connection. A server that is away fails with kUnavailable, and one that TLS refuses with
// kPermissionDenied.
class TakConnection {
 public:
  static absl::StatusOr<TakConnection> Open(const TakServer& server);

  absl::Status Send(std::string_view event);
  // Throws away what the server has sent, and fails if it has hung up.
  absl::Status DiscardInput();
  // Sends the first event of a stream, and fails if the server answers by hanging up.
  absl::Status Greet(const TakServer& server, std::string_view event);

 private:
  static bool SpeaksTls(TakServer server);
  absl::Status StartTls(const TakServer& server);

  Descriptor socket_;
  bool uses_datagrams_ = false;
  std::shared_ptr<ssl_st> tls_;
};

// Fills what `options` leaves empty from a data package, the ZIP file that sets up a TAK client.
absl::Status ReadTakPackage(const std::string& path, TakOptions& options);
// Makes the TLS settings for the files of `options`.
absl::StatusOr<std::shared_ptr<ssl_ctx_st>> NewTakTls(const TakOptions& options);

}  // namespace dime::forward

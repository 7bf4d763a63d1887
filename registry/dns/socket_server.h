#pragma once

#include <atomic>
#include <functional>
#include <list>
#include <memory>
#include <thread>

#include "registry/dns/backend.h"

namespace dime::registry::dns {

// Serves a Backend to PowerDNS on a Unix socket, one JSON object on each line. Whoever can open the
// socket can read the zone keys, so it is for its owner and group alone.
class SocketServer {
 public:
  using OnFailure = std::function<void(const absl::Status&)>;

  static absl::StatusOr<std::unique_ptr<SocketServer>> Start(const std::string& path,
                                                             const Backend& backend,
                                                             OnFailure on_failure);
  ~SocketServer();

 private:
  struct Connection {
    int socket = -1;
    std::atomic<bool> done = false;
    std::thread thread;
  };

  SocketServer(std::string path, int listener, const Backend& backend, OnFailure on_failure);
  void Accept();
  void Serve(int socket) const;
  static void Close(Connection& connection);

  const std::string path_;
  const int listener_;
  const Backend& backend_;
  const OnFailure on_failure_;
  std::atomic<bool> stopping_ = false;
  std::list<Connection> connections_;
  std::thread acceptor_;
};

}  // namespace dime::registry::dns

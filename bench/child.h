#pragma once

#include <grpcpp/channel.h>
#include <grpcpp/client_context.h>

#include <csignal>
#include <optional>
#include <string>
#include <vector>

#include "drip/status.h"
#include "drip/time.h"

namespace dime::bench {

// A folder that goes with this object. It has a credentials file with one token for every role.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  std::string Path(std::string_view name) const { return Cat(folder_, "/", name); }
  std::string Write(std::string_view name, std::string_view content) const;
  const std::string& token() const { return token_; }
  std::unique_ptr<grpc::ClientContext> NewContext() const;
  // Returns a command that runs `dime` with the token, and throws its output away.
  std::vector<std::string> Dime(std::vector<std::string> arguments) const;

 private:
  std::string folder_ = "/tmp/dime-bench.XXXXXX";
  std::string token_;
};

// A process that is stopped with this object. Its output goes to the file `log`.
class Child {
 public:
  Child(std::string log, std::vector<std::string> command, int stop_signal = SIGTERM);
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  ~Child();

  // Returns what follows `text` on its line.
  absl::StatusOr<std::string> Await(std::string_view text) const;
  absl::StatusOr<std::shared_ptr<grpc::Channel>> AwaitGrpc() const;
  // Waits for its end, and returns its CPU seconds.
  absl::StatusOr<double> Finish();
  // The most memory that it had resident, once it has finished.
  int64_t peak_bytes() const { return peak_bytes_; }
  // With those of the processes that it has started.
  double CpuSecondsSoFar() const;
  std::string Output() const;

 private:
  const std::string log_;
  const int stop_signal_;
  pid_t id_ = 0;
  int64_t peak_bytes_ = 0;
};

// A port on loopback that is free for both UDP and TCP.
uint16_t FreePort();
// Asks `condition` at each `interval` until it holds.
absl::Status AwaitTrue(const std::string& what, Duration patience, Duration interval,
                       const std::function<absl::StatusOr<bool>()>& condition);

// Starts NATS with JetStream as `server`, and returns its address.
absl::StatusOr<std::string> StartNats(const Scratch& scratch, std::optional<Child>& server);

// One of the programs that were built beside this one.
std::string Built(std::string_view name);

inline absl::Status StatusOf(const grpc::Status& status) {
  return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
}

}  // namespace dime::bench
